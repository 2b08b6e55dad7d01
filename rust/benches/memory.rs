//! The heap that each method holds, and how often it allocates while it runs.
#![allow(unsafe_code)]

use crate::METHODS;
use pinklab::Generator;
use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

struct Counting;

static HELD: AtomicUsize = AtomicUsize::new(0);
static ALLOCATIONS: AtomicUsize = AtomicUsize::new(0);

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: it only counts, and leaves the work to `System`.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        HELD.fetch_add(layout.size(), Relaxed);
        ALLOCATIONS.fetch_add(1, Relaxed);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        HELD.fetch_sub(layout.size(), Relaxed);
        unsafe { System.dealloc(memory, layout) }
    }
}

pub fn run() {
    println!("Bytes for one channel, for each further one, and allocations in 10 s");
    for (name, arguments) in METHODS {
        // A new thread knows no earlier design to share, so this one's is counted.
        std::thread::spawn(move || measure(name, arguments)).join().unwrap();
    }
}

fn measure(name: &str, arguments: &str) {
    let mut output = vec![0.0; 480_000];
    let before = HELD.load(Relaxed);
    let mut generator = Box::new(Generator::new(name, 48_000.0, arguments).unwrap());
    let first = HELD.load(Relaxed) - before;
    let allocations = ALLOCATIONS.load(Relaxed);
    generator.render(&mut output);
    let allocations = ALLOCATIONS.load(Relaxed) - allocations;
    generator.set("ch 1024").unwrap();
    let further = (HELD.load(Relaxed) - before - first) / 1023;
    println!("  {:<46}{first:>7}{further:>7}{allocations:>7}", format!("{name} {arguments}"));
}
