//! The committed headers are what cbindgen writes. `make headers` rewrites them.

use cbindgen::{Builder, Config, DocumentationStyle, Language, RenameRule, Style};
use std::path::Path;

const PUBLIC_PREAMBLE: &str = "\
/* pinklab: pink and 1/f^alpha noise. Written by cbindgen; MIT licence.
 *
 * A constructor takes a sample rate in Hz and the creation arguments of the Pd object, such as
 * \"-mode baker -seed 7\", or null for none. On failure it sets the handle to null.
 *
 * A perform function writes `length` samples for each of pinklab_channels(), one channel after
 * another. It never allocates, locks or prints, and neither does an accepted pinklab_glide(). The
 * other functions may allocate.
 *
 * An input may start exactly where the output does. Buffers that overlap in any other way are
 * refused, and nothing is written.
 *
 * Use a handle from one thread at a time. Different handles may run on different threads.
 */";

fn check(header: &str, sources: &[&str], adjust: impl FnOnce(&mut Config)) {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut config = Config {
        language: Language::C,
        style: Style::Both,
        no_includes: true,
        documentation_style: DocumentationStyle::C,
        ..Config::default()
    };
    config.enumeration.prefix_with_name = true;
    config.enumeration.rename_variants = RenameRule::ScreamingSnakeCase;
    adjust(&mut config);
    let builder = Builder::new().with_config(config);
    let builder =
        sources.iter().fold(builder, |builder, source| builder.with_src(root.join(source)));
    let mut fresh = Vec::new();
    builder.generate().unwrap().write(&mut fresh);
    if std::env::var_os("PINKLAB_WRITE_HEADERS").is_some() {
        std::fs::write(root.join(header), &fresh).unwrap();
    }
    assert!(
        std::fs::read(root.join(header)).unwrap() == fresh,
        "{header} is stale: run make headers"
    );
}

#[test]
fn the_public_header_is_current() {
    check(
        "rust/ffi/pinklab.h",
        &["rust/ffi/generator.rs", "rust/ffi/handle.rs", "rust/ffi/meter.rs", "rust/ffi/status.rs"],
        |config| {
            config.header = Some(PUBLIC_PREAMBLE.into());
            config.include_guard = Some("PINKLAB_H".into());
            config.sys_includes = vec!["stddef.h".into()];
            config.cpp_compat = true;
        },
    );
}

#[test]
fn the_shims_header_is_current() {
    check("pd/pinklab_pd.h", &["rust/ffi/pd/mod.rs"], |config| {
        config.header =
            Some("/* The shim's private calls into Rust. Written by cbindgen. */".into());
        config.include_guard = Some("PINKLAB_PD_H".into());
        config.sys_includes = vec!["m_pd.h".into(), "stdbool.h".into()];
    });
}
