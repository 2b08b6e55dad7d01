//! Writes to stdout or to a file. A file appears whole or not at all.

use super::{Failure, Outcome, shown};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

type Writing<'a> = &'a mut dyn Write;

pub fn to_stdout(write: impl FnOnce(Writing) -> io::Result<()>) -> Outcome {
    buffered(io::stdout().lock(), write).map_err(|error| Failure::writing("the output", error))
}

/// `-` is stdout.
pub fn to_file(name: &Path, write: impl FnOnce(Writing) -> io::Result<()>) -> Outcome {
    if name == Path::new("-") {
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
        Err(_) => link_target(name).and_then(|path| replace(&path, None, write)),
    };
    written.map_err(|error| Failure::writing(&shown(name), error))
}

/// Refuses an output that is the input under any name.
pub fn check_apart(output: &Path, input: &Path) -> Outcome {
    let identity = |path: &Path, stream: &str| {
        identity(if path == Path::new("-") { Path::new(stream) } else { path })
    };
    if identity(output, "/dev/stdout")
        .is_some_and(|output| Some(output) == identity(input, "/dev/stdin"))
    {
        Err(Failure::new(format!(
            "cannot write {}: it is the input, so use another name",
            shown(output)
        )))
    } else {
        Ok(())
    }
}

/// `None` unless it is a plain file.
fn identity(path: &Path) -> Option<impl PartialEq + use<>> {
    let _file = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    #[cfg(unix)]
    return Some((
        std::os::unix::fs::MetadataExt::dev(&_file),
        std::os::unix::fs::MetadataExt::ino(&_file),
    ));
    #[cfg(not(unix))]
    return fs::canonicalize(path).ok();
}

/// Where a name leads that has no file yet.
fn link_target(name: &Path) -> io::Result<PathBuf> {
    const MAX_LINKS: usize = 40;
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    let target = std::iter::successors(Some(name.to_owned()), follow).take(MAX_LINKS).last();
    target
        .filter(|target| !target.is_symlink())
        .ok_or_else(|| io::Error::other("its links go round in a circle"))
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

/// Catches the signals that would end the process on the spot, and leave the draft behind.
fn catch_signals() -> io::Result<Arc<AtomicBool>> {
    let caught = Arc::new(AtomicBool::new(false));
    #[cfg(unix)]
    signal_hook::flag::register(libc::SIGXFSZ, Arc::default())?;
    #[cfg(unix)]
    let signals = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT];
    #[cfg(not(unix))]
    let signals = [libc::SIGINT, libc::SIGTERM];
    for signal in signals.into_iter().filter(|&signal| !is_ignored(signal)) {
        signal_hook::flag::register(signal, Arc::clone(&caught))?;
    }
    Ok(caught)
}

/// Whether the process ignores a signal, as it ignores SIGHUP under `nohup`.
#[allow(unsafe_code)]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: it only sets a signal's handler, and puts back the one that it found.
    unsafe {
        let handler = libc::signal(signal, libc::SIG_IGN);
        libc::signal(signal, handler);
        handler == libc::SIG_IGN
    }
}

struct Interruptible<'a> {
    file: &'a File,
    interrupted: Arc<AtomicBool>,
}

impl Write for Interruptible<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.interrupted.load(Ordering::Relaxed) {
            Err(io::Error::other("interrupted"))
        } else {
            self.file.write(bytes)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
