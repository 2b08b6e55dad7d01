//! A program that uses every public Rust item.

use pinklab::{Error, Generator, Lfo, Meter, Parameter, Reading, Sequence, Tilt};
use std::fmt::Debug;

fn keeps_its_traits<T: Debug + Send + 'static>(value: T) -> T {
    value
}

#[test]
fn the_sources_and_the_tilt() -> Result<(), Error> {
    use Parameter::*;
    let mut block = vec![0.0_f32; 3000];
    let flags = "-lowpass 9000 -notch 500 -correlation 0.5";
    let mut noise = keeps_its_traits(Generator::new("colornoise", 44_100.0, flags)?);
    noise.set("ch 2")?;
    noise.set_rate(48e3)?;
    noise.glide(Level, -30.0, 10.0)?;
    for parameter in [Alpha, Highpass, Lowpass, Notch, Notchwidth, Correlation] {
        noise.glide(parameter, 1000.0, 10.0)?;
    }
    noise.steer(1, -1.0);
    noise.render(&mut block);
    assert!(block[2999] != 0.0 && noise.density(100.0) > 0.0);

    let mut tilt = keeps_its_traits(Tilt::new(44_100.0, noise.channels(), "")?);
    let input = block.clone();
    tilt.set("alpha 2")?;
    tilt.set_rate(48e3)?;
    tilt.glide(Pivot, 300.0, 10.0)?;
    tilt.glide(Corner, 50.0, 10.0)?;
    tilt.steer(1, 0.5);
    tilt.process(&mut block);
    assert!(block != input);

    let mut lfo = keeps_its_traits(Lfo::new(44_100.0, "-ch 2")?);
    lfo.set("seed 2")?;
    lfo.set_rate(48e3)?;
    lfo.glide(Freq, 200.0, 10.0)?;
    lfo.render(&mut block);
    assert!(lfo.channels() == 2 && block[0] != block[1499]);

    let mut sequence = keeps_its_traits(Sequence::new("")?);
    sequence.set("range 1")?;
    assert_eq!(sequence.next(), Some(0.0));

    let error: Error = keeps_its_traits(noise.set("ch 0").unwrap_err());
    let boxed: Box<dyn std::error::Error + Send + Sync> = Box::new(error.clone());
    assert_eq!(boxed.to_string(), error.to_string());
    Ok(())
}

#[test]
fn the_meter() -> Result<(), Error> {
    let mut samples = vec![0.0; 20 * 48_000];
    Generator::new("pink", 48e3, "-seed 4")?.render(&mut samples);
    let mut meter = Meter::new(48e3)?;
    meter.feed_double(&[1.0; 100]);
    meter.reset();
    meter.set_range(100.0, 10_000.0)?;
    meter.set_average(0.0)?;
    meter.set_trim(false);
    meter.keep_histogram(true);
    meter.feed(&samples);
    let reading: Reading = keeps_its_traits(meter.reading().unwrap());
    let Reading { rms, crest, slope, alpha, lufs, dba, peak, kurtosis, straight, .. } = reading;
    assert!((alpha - 1.0).abs() < 0.02 && (slope + 3.01).abs() < 0.06 && straight);
    assert!((peak - crest - rms).abs() < 1e-6 && dba < lufs && (kurtosis - 3.0).abs() < 0.3);
    assert!(reading.ripple.max(reading.uncertainty).max(reading.slope_error) < 1.0);
    assert!(reading.low < 200.0 && reading.high > 5000.0 && meter.bands().len() > 20);
    assert!(meter.seconds() == 20.0 && meter.histogram(9)[4] > 0.3);
    Ok(())
}

#[test]
fn typed_settings_make_what_their_words_do() -> Result<(), Error> {
    use pinklab::{
        KasdinMode, Level, LoopPreset, Method, PinkMode, PinkishMode, Seed, Settings, TrammellMode,
        VossMode,
    };
    let played = |mut noise: Generator| {
        let mut block = vec![0.0; 3000];
        noise.render(&mut block);
        block
    };
    let gains = [1.0, 0.0, 0.5, 0.0, 0.0, 7.0];
    for (method, name, words) in [
        (Settings::default().method, "pink", ""),
        (Method::Pink { octaves: 9.0, mode: PinkMode::Fine }, "pink", "9 -mode fine"),
        (Method::Voss { rows: 5, mode: VossMode::Original }, "voss", "5 -mode original"),
        (
            Method::Kasdin { alpha: 2.0, poles: 0, corner: 30.0, mode: KasdinMode::Power },
            "kasdin",
            "2 -corner 30 -mode power",
        ),
        (Method::Trammell { stages: 6, mode: TrammellMode::Fixed }, "trammell", "6 -mode fixed"),
        (Method::Pinkish { gains, mode: PinkishMode::Agc }, "pinkish", "1 0 0.5 0 0 1 -mode agc"),
        (Method::Colornoise { alpha: -1.0 }, "colornoise", "blue"),
        (
            Method::Pinkloop { alpha: 0.0, length: 999, range: [50.0, 900.0], crest: 9.0 },
            "pinkloop",
            "0 -length 999 -range 50 900 -crest 9",
        ),
        (Method::PinkloopPreset(LoopPreset::Speaker), "pinkloop", "-preset speaker"),
    ] {
        let mut settings = keeps_its_traits(Settings::new(method));
        settings.seed = Seed::Number(7.0);
        let wanted = Generator::new(name, 96e3, &format!("{words} -seed 7"))?;
        assert!(played(Generator::with_settings(96e3, settings)?) == played(wanted), "{method:?}");
    }

    let mut settings = Settings::default();
    (settings.level, settings.seed, settings.channels) = (Level::Dba(-40.0), Seed::Word(255), 3);
    (settings.highpass, settings.lowpass, settings.correlation) = (90.0, Some(5000.0), 0.5);
    (settings.notch, settings.notch_width) = (1000.0, 2.0);
    let words = "-dba -40 -seed s00000000000000ff -ch 3 -highpass 90 -lowpass 5000 -correlation 0.5 -notch 1000 -notchwidth 2";
    assert!(
        played(Generator::with_settings(48e3, settings)?)
            == played(Generator::new("pink", 48e3, words)?)
    );

    let refusal = |spoil: fn(&mut Settings)| {
        let mut spoilt = settings;
        spoil(&mut spoilt);
        Generator::with_settings(48e3, spoilt).unwrap_err().to_string()
    };
    assert!(refusal(|it| it.channels = 0).starts_with("pink~: bad ch '0'"));
    assert!(refusal(|it| it.level = Level::Rms(3.0)).starts_with("pink~: bad level '3'"));
    assert!(refusal(|it| it.notch = f64::NAN).starts_with("pink~: bad notch 'NaN'"));
    assert!(refusal(|it| it.highpass = 6000.0).contains("leave no band"));
    assert!(
        refusal(|it| it.method = Method::PinkloopPreset(LoopPreset::Iec)).contains("no filters")
    );
    assert!(Generator::with_settings(0.0, settings).is_err());
    Ok(())
}
