//! Writes to stdout or to a file. A file appears whole or not at all.

use super::{Failure, Outcome};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

type Writing<'a> = &'a mut dyn Write;

pub fn to_stdout(write: impl FnOnce(Writing) -> io::Result<()>) -> Outcome {
    buffered(io::stdout().lock(), write).map_err(|error| Failure::writing("the output", error))
}

/// `-` is stdout.
pub fn to_file(name: &str, write: impl FnOnce(Writing) -> io::Result<()>) -> Outcome {
    if name == "-" {
        return to_stdout(write);
    }
    let written = match fs::metadata(name) {
        // A device or a pipe cannot be replaced.
        Ok(existing) if !existing.is_file() => {
            File::create(name).and_then(|file| buffered(file, write))
        }
        Ok(existing) if existing.permissions().readonly() => {
            Err(io::ErrorKind::PermissionDenied.into())
        }
        Ok(existing) => fs::canonicalize(name)
            .and_then(|path| replace(&path, Some(existing.permissions()), write)),
        Err(_) => replace(Path::new(name), None, write),
    };
    written.map_err(|error| Failure::writing(name, error))
}

fn buffered(sink: impl Write, write: impl FnOnce(Writing) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, sink);
    write(&mut out)?;
    out.flush()
}

/// Writes beside `path`, and renames at the end. On any failure the draft is deleted.
fn replace(
    path: &Path,
    permissions: Option<fs::Permissions>,
    write: impl FnOnce(Writing) -> io::Result<()>,
) -> io::Result<()> {
    let interrupted = catch_signals()?;
    let folder = path.parent().unwrap_or(Path::new(""));
    let draft = tempfile::Builder::new()
        .prefix(".pinklab-")
        .make_in(folder, |path| File::create_new(path))?;
    if let Some(permissions) = permissions {
        draft.as_file().set_permissions(permissions)?;
    }
    buffered(Interruptible { file: draft.as_file(), interrupted }, write)?;
    draft.persist(path).map(drop).map_err(|failure| failure.error)
}

/// These signals would end the process on the spot, and leave the draft behind.
fn catch_signals() -> io::Result<Arc<AtomicBool>> {
    let caught = Arc::new(AtomicBool::new(false));
    #[cfg(unix)]
    signal_hook::flag::register(libc::SIGXFSZ, Arc::default())?;
    for signal in [libc::SIGINT, libc::SIGTERM] {
        signal_hook::flag::register(signal, Arc::clone(&caught))?;
    }
    Ok(caught)
}

struct Interruptible<'a> {
    file: &'a File,
    interrupted: Arc<AtomicBool>,
}

impl Write for Interruptible<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.interrupted.load(Ordering::Relaxed) {
            true => Err(io::Error::other("interrupted")),
            false => self.file.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
