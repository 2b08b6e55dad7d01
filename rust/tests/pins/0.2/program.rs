//! Uses every public Rust item of release 0.2.0, and says what comes back.

use pinklab::{Error, Generator, Lfo, Meter, Reading, Sequence, Tilt};
use std::fmt::Debug;

fn keeps_its_traits<T: Debug + Send + 'static>(value: T) -> T {
    value
}

pub fn run() -> Result<String, Error> {
    let (mut lines, mut block) = (Vec::new(), vec![0.0_f32; 3000]);
    let mut show = |name: &str, block: &[f32]| {
        lines.push(format!("{name} {:.7} {:.7}", block[300], block[block.len() - 1]));
    };

    let mut noise = keeps_its_traits(Generator::new("kasdin", 44_100.0, "-seed 1")?);
    noise.set("ch 2")?;
    noise.set_rate(48e3)?;
    noise.steer(1, -1.0);
    noise.render(&mut block);
    show("generator", &block);

    let mut tilt = keeps_its_traits(Tilt::new(44_100.0, noise.channels(), "")?);
    tilt.set("pivot 300")?;
    tilt.set_rate(48e3)?;
    tilt.steer(1, 0.5);
    tilt.process(&mut block);
    show("tilt", &block);

    let mut lfo = keeps_its_traits(Lfo::new(44_100.0, "-seed 2 -ch 2")?);
    lfo.set("freq 200")?;
    lfo.set_rate(48e3)?;
    lfo.render(&mut block[..1000 * lfo.channels()]);
    show("lfo", &block[..2000]);

    let mut sequence = keeps_its_traits(Sequence::new("-seed 3")?);
    sequence.set("range 88")?;
    show("sequence", &sequence.take(400).collect::<Vec<f32>>());

    lines.push(format!("density {:.7}", 1e5 * noise.density(1000.0)));
    let error: Error = keeps_its_traits(noise.set("ch 0").unwrap_err());
    assert_eq!(error.clone(), error);
    lines.push((Box::new(error) as Box<dyn std::error::Error + Send + Sync>).to_string());
    lines.push(measure()?);
    Ok(lines.join("\n"))
}

fn measure() -> Result<String, Error> {
    let (mut meter, mut minute) = (Meter::new(48e3)?, vec![0.0; 60 * 48_000]);
    Generator::new("pinkloop", 48e3, "-seed 4")?.render(&mut minute);
    meter.feed(&[1.0; 100]);
    meter.reset();
    meter.set_range(100.0, 10_000.0)?;
    meter.keep_histogram(true);
    meter.feed(&minute);
    let reading: Reading = keeps_its_traits(meter.reading().unwrap());
    let Reading { rms, crest, slope, alpha, lufs, dba, peak, kurtosis, straight, .. } = reading;
    assert!(reading.ripple.max(reading.uncertainty).max(reading.slope_error) < 1.0);
    assert!(reading.low < 200.0 && reading.high > 5000.0);
    let (seconds, middle) = (meter.seconds(), meter.histogram(9)[4]);
    let figures = [rms, crest, slope, alpha, lufs, dba, peak, kurtosis, seconds, middle];
    Ok(format!("meter {figures:.1?} {straight} {}", meter.bands().len()))
}
