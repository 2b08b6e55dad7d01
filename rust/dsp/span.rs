//! Designs that were fitted beforehand for whole spans of rates. Reading one cannot fail.

/// A design's parameters at two rates. Between them each moves in a line with the rate's logarithm.
pub struct Span {
    pub rates: [f64; 2],
    pub ends: [&'static [f64]; 2],
}

/// The rate nearest to `rate` that the adjoining `spans` cover.
pub fn covered_rate(spans: &[Span], rate: f64) -> f64 {
    rate.clamp(spans[0].rates[0], spans[spans.len() - 1].rates[1])
}

/// The parameters at the [`covered_rate`].
pub fn parameters(spans: &[Span], rate: f64) -> Vec<f64> {
    let rate = covered_rate(spans, rate);
    let Span { rates, ends } = &spans[spans.partition_point(|span| span.rates[1] < rate)];
    let along = libm::log(rate / rates[0]) / libm::log(rates[1] / rates[0]);
    ends[0].iter().zip(ends[1]).map(|(low, high)| low + along * (high - low)).collect()
}
