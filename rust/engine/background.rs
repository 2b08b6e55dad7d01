//! Work that is too slow for the audio thread, which in Pd runs the messages too.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread::Builder;

/// Frees something large on another thread, or here if there is none to be had.
pub fn discard(value: impl Send + 'static) {
    let _ = Builder::new().spawn(move || drop(value));
}

/// Lets a job see that its result is no longer wanted.
#[derive(Clone, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// `None` once it is time to give up.
    pub fn check(&self) -> Option<()> {
        (!self.0.load(Ordering::Relaxed)).then_some(())
    }
}

/// Something large that is made on another thread, and freed on one. Dropping it never waits.
pub struct Job<T: Send + 'static> {
    result: Option<T>,
    coming: Option<Receiver<T>>,
    cancel: Cancel,
}

impl<T: Send + 'static> Job<T> {
    pub fn done(result: Option<T>) -> Self {
        Self { result, coming: None, cancel: Cancel::default() }
    }

    /// `work` gives `None` if it was cancelled.
    pub fn spawn(
        work: impl FnOnce(&Cancel) -> Option<T> + Send + 'static,
    ) -> std::io::Result<Self> {
        let ((sender, coming), cancel) = (sync_channel(1), Cancel::default());
        let seen = cancel.clone();
        Builder::new().spawn(move || work(&seen).map(|result| sender.send(result).is_ok()))?;
        Ok(Self { result: None, coming: Some(coming), cancel })
    }

    /// Whether the result is here. This is safe on the audio path.
    pub fn poll(&mut self) -> bool {
        if let (None, Some(coming)) = (&self.result, &self.coming) {
            self.result = coming.try_recv().ok();
        }
        self.result.is_some()
    }

    #[inline(always)]
    pub fn result(&self) -> Option<&T> {
        self.result.as_ref()
    }
}

impl<T: Send + 'static> Drop for Job<T> {
    fn drop(&mut self) {
        self.cancel.0.store(true, Ordering::Relaxed);
        discard((self.result.take(), self.coming.take()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::thread::{ThreadId, current};

    struct Witness(std::sync::mpsc::Sender<ThreadId>);

    impl Drop for Witness {
        fn drop(&mut self) {
            self.0.send(current().id()).unwrap();
        }
    }

    #[test]
    fn a_result_is_made_and_freed_elsewhere_whether_or_not_it_was_taken() {
        for is_taken in [true, false] {
            let (sender, freed_by) = std::sync::mpsc::channel();
            let mut job = Job::spawn(move |cancel| {
                while !is_taken && cancel.check().is_some() {
                    std::thread::yield_now();
                }
                Some(Witness(sender))
            })
            .unwrap();
            while is_taken && !job.poll() {
                std::thread::yield_now();
            }
            assert_eq!(job.result().is_some(), is_taken);
            drop(job);
            assert_ne!(freed_by.recv().unwrap(), current().id());
        }
    }
}
