//! The one thread that makes loops for a live host, and frees them.
//!
//! It finishes the table that it is on, and keeps only the latest order of each object. So a knob
//! is followed as fast as tables can be made, and no number of objects needs more memory than one.

use super::table::{Order, Outcome};
use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, OnceLock};
use std::thread::{Builder, JoinHandle};

enum Task {
    Make(Job),
    Free(Box<dyn Send>),
}

struct Job {
    order: Order,
    flags: Arc<Flags>,
    reply: Sender<(Order, Outcome)>,
}

#[derive(Default)]
struct Flags {
    has_mail: AtomicBool,
    is_deleted: AtomicBool,
}

/// One object's link to the worker. Dropping it cancels the object's orders, and never waits.
pub struct Client {
    tasks: &'static Sender<Task>,
    flags: Arc<Flags>,
    reply: Sender<(Order, Outcome)>,
    mail: Option<Receiver<(Order, Outcome)>>,
}

impl Client {
    /// The first client starts the thread, so that no message has to.
    pub fn new() -> Result<Self, &'static std::io::Error> {
        static WORKER: OnceLock<std::io::Result<Sender<Task>>> = OnceLock::new();
        let start = || {
            let (sender, tasks) = channel();
            leave_real_time(
                &Builder::new().name("pinklab loops".into()).spawn(move || work(&tasks))?,
            );
            Ok(sender)
        };
        let (tasks, (reply, mail)) = (WORKER.get_or_init(start).as_ref()?, channel());
        Ok(Self { tasks, flags: Arc::default(), reply, mail: Some(mail) })
    }

    pub fn order(&self, order: Order) {
        let _ = self.tasks.send(Task::Make(Job {
            order,
            flags: self.flags.clone(),
            reply: self.reply.clone(),
        }));
    }

    /// Frees a value on the worker thread, since giving a large table back to the system would be a
    /// dropout.
    pub fn free(&self, large: impl Send + 'static) {
        let _ = self.tasks.send(Task::Free(Box::new(large)));
    }

    /// Whether a table is ready. This is safe on the audio path.
    pub fn has_mail(&self) -> bool {
        self.flags.has_mail.load(Ordering::Relaxed)
    }

    /// The tables that have been made since the last call, oldest first.
    pub fn collect(&self) -> Vec<(Order, Outcome)> {
        self.flags.has_mail.swap(false, Ordering::Acquire);
        self.mail.iter().flat_map(Receiver::try_iter).collect()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.flags.is_deleted.store(true, Ordering::Relaxed);
        let mail = self.mail.take();
        self.free(mail);
    }
}

fn work(tasks: &Receiver<Task>) {
    let mut jobs = VecDeque::<Job>::new();
    loop {
        let awaited = jobs.is_empty().then(|| tasks.recv().ok()).flatten();
        for task in awaited.into_iter().chain(tasks.try_iter()) {
            match task {
                Task::Free(large) => drop(large),
                Task::Make(job) => {
                    match jobs.iter_mut().find(|old| Arc::ptr_eq(&old.flags, &job.flags)) {
                        Some(old) => *old = job,
                        None => jobs.push_back(job),
                    }
                }
            }
        }
        if let Some(Job { order, flags, reply }) = jobs.pop_front() {
            let outcome = order.make(&flags.is_deleted);
            let _ = reply.send((order, outcome));
            flags.has_mail.store(true, Ordering::Release);
        }
    }
}

/// A thread inherits Pd's real-time priority, with which it would keep Pd off a shared core.
#[cfg(unix)]
#[allow(unsafe_code)]
fn leave_real_time(thread: &JoinHandle<()>) {
    use std::os::unix::thread::JoinHandleExt;
    // SAFETY: the handle keeps the thread valid, and all zeros is a valid `sched_param`.
    unsafe {
        let mut usual: libc::sched_param = std::mem::zeroed();
        usual.sched_priority = libc::sched_get_priority_min(libc::SCHED_OTHER);
        libc::pthread_setschedparam(thread.as_pthread_t() as _, libc::SCHED_OTHER, &usual);
    }
}

/// On Windows a new thread has the normal priority.
#[cfg(not(unix))]
fn leave_real_time(_thread: &JoinHandle<()>) {}
