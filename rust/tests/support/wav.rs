//! WAV files that owe nothing to the command's writer.

use hound::{SampleFormat, WavSpec, WavWriter};
use std::io::Cursor;

/// The samples are interleaved.
pub fn encoded(spec: WavSpec, samples: impl Iterator<Item = f32>) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let mut writer = WavWriter::new(&mut bytes, spec).unwrap();
    let full_scale = 2f64.powi(i32::from(spec.bits_per_sample) - 1);
    for sample in samples {
        let written = match spec.sample_format {
            SampleFormat::Float => writer.write_sample(sample),
            SampleFormat::Int => {
                writer.write_sample((f64::from(sample) * full_scale).round() as i32)
            }
        };
        written.unwrap();
    }
    writer.finalize().unwrap();
    bytes.into_inner()
}

/// One channel of floats.
pub fn wav(rate: u32, samples: &[f64]) -> Vec<u8> {
    let sample_format = SampleFormat::Float;
    let spec = WavSpec { channels: 1, sample_rate: rate, bits_per_sample: 32, sample_format };
    encoded(spec, samples.iter().map(|&sample| sample as f32))
}
