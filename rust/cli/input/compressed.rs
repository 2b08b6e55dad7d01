//! Reads FLAC, Ogg Vorbis, MP3, AAC and ALAC, with Symphonia.

use super::{BLOCK_SAMPLES, Channel, Reason, Source, Stream, deinterleave, numbered};
use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;
use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};

/// Symphonia numbers these loudspeakers as WAV does.
const WAV_SPEAKERS: u32 = (1 << 18) - 1;

/// The name of the format that starts so.
pub fn recognise(start: &[u8]) -> Option<&'static str> {
    Some(match start {
        [b'f', b'L', b'a', b'C', ..] => "FLAC",
        [b'O', b'g', b'g', b'S', ..] if start.windows(8).any(|name| name == b"OpusHead") => "Opus",
        [b'O', b'g', b'g', b'S', ..] => "Ogg",
        [b'I', b'D', b'3', 2..=4, ..] => "MP3",
        [_, _, _, _, b'f', b't', b'y', b'p', ..] => "MP4",
        // 0xfe would be the byte-order mark of UTF-16.
        [0xff, 0xe0..=0xfd, ..] => "MP3",
        _ => return None,
    })
}

pub struct Compressed {
    format: &'static str,
    reader: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track: u32,
    /// The rate and the number of channels, which only a decoded packet tells for sure.
    spec: Option<(u32, usize)>,
    /// Interleaved, and not yet handed on.
    samples: Vec<f64>,
    speakers: u32,
    promised_frames: Option<u64>,
    frames: u64,
    damaged_packets: usize,
}

impl Compressed {
    /// MP4 may keep its index at the end, so a file that can be sought in is opened again.
    pub fn open(format: &'static str, stream: Stream, path: Option<&Path>) -> Result<Self, Reason> {
        let file = path.filter(|path| path.is_file()).and_then(|path| File::open(path).ok());
        let source: Box<dyn MediaSource> = match file {
            Some(file) => Box::new(file),
            None => Box::new(ReadOnlySource::new(stream)),
        };
        let refusal = |error: &dyn std::fmt::Display| {
            format!(
                "it is {format} that cannot be decoded ({error}): convert it, as in 'ffmpeg -i FILE -f wav - | pinklab measure -'"
            )
        };
        let stream = MediaSourceStream::new(source, Default::default());
        let reader = symphonia::default::get_probe()
            .probe(&Default::default(), stream, Default::default(), Default::default())
            .map_err(|error| refusal(&error))?;
        let track = reader.default_track(TrackType::Audio).ok_or_else(|| refusal(&"no sound"))?;
        let codec = track
            .codec_params
            .as_ref()
            .and_then(|codec| codec.audio())
            .ok_or_else(|| refusal(&"no sound"))?;
        let decoder = symphonia::default::get_codecs()
            .make_audio_decoder(codec, &Default::default())
            .map_err(|error| refusal(&error))?;
        // The others only estimate their length.
        let (track, promised_frames) = (track.id, track.num_frames.filter(|_| format == "FLAC"));
        let mut source = Self {
            format,
            reader,
            decoder,
            track,
            spec: None,
            samples: Vec::new(),
            speakers: 0,
            promised_frames,
            frames: 0,
            damaged_packets: 0,
        };
        while source.spec.is_none() && source.decode_packet()? {}
        source.spec.map(|_| source).ok_or_else(|| refusal(&"no samples"))
    }

    /// Decodes the next packet, or gives `false` at the end of the file.
    fn decode_packet(&mut self) -> Result<bool, Reason> {
        let format = self.format;
        let damaged = |error: Error| format!("it is {format}, and damaged: {error}");
        let packet = match self.reader.next_packet() {
            Ok(Some(packet)) => packet,
            Ok(None) => return Ok(false),
            Err(Error::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => {
                return Ok(false);
            }
            Err(Error::ResetRequired) => {
                return Err("it has several streams, one after another: measure them apart".into());
            }
            Err(error) => return Err(damaged(error)),
        };
        match (packet.track_id == self.track).then(|| self.decoder.decode(&packet)) {
            Some(Ok(decoded)) => {
                let (spec, mut samples) =
                    ((decoded.spec().rate(), decoded.num_planes()), Vec::<f64>::new());
                if *self.spec.get_or_insert(spec) != spec {
                    return Err(
                        "its rate or its channels change halfway: measure the parts apart".into()
                    );
                }
                if let Channels::Positioned(positions) = decoded.spec().channels() {
                    self.speakers = positions.bits() as u32 & WAV_SPEAKERS;
                }
                decoded.copy_to_vec_interleaved(&mut samples);
                self.frames += decoded.frames() as u64;
                self.samples.append(&mut samples);
            }
            Some(Err(Error::DecodeError(_) | Error::IoError(_))) => self.damaged_packets += 1,
            Some(Err(error)) => return Err(damaged(error)),
            None => {}
        }
        Ok(true)
    }
}

impl Source for Compressed {
    fn channels(&self) -> Vec<Channel> {
        numbered(self.spec.map_or(0, |(_, channels)| channels))
    }

    fn rate(&self) -> Option<f64> {
        self.spec.map(|(rate, _)| rate.into())
    }

    fn read(&mut self, channels: &mut [Vec<f64>]) -> Result<bool, Reason> {
        let mut has_more = true;
        while has_more && self.samples.len() < BLOCK_SAMPLES {
            has_more = self.decode_packet()?;
        }
        deinterleave(&std::mem::take(&mut self.samples), channels);
        match self.promised_frames.filter(|&promised| !has_more && self.frames < promised) {
            Some(promised) => Err(format!(
                "it is cut off or damaged: its header promises {promised} frames, and it has {}",
                self.frames
            )),
            None => Ok(has_more),
        }
    }

    fn speakers(&self) -> u32 {
        self.speakers
    }

    fn finish(&self, _chosen: &[usize]) -> Result<Vec<String>, Reason> {
        let note = || format!("{} damaged packets are passed over", self.damaged_packets);
        Ok((self.damaged_packets > 0).then(note).into_iter().collect())
    }
}
