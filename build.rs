//! Compiles the Pd shim into the static library, when the Makefile asks for it by naming the
//! folder of `m_pd.h`. Any other build needs neither Pd nor a C compiler.

use std::env;
use std::path::PathBuf;

fn variable(name: &str) -> Option<String> {
    println!("cargo::rerun-if-env-changed={name}");
    env::var(name).ok()
}

fn symbol(name: &str) -> String {
    name.replace('~', "_tilde")
}

fn main() {
    let Some(pd_headers) = variable("PINKLAB_PD_INCLUDE") else { return };
    let names = variable("PINKLAB_OBJECTS").expect("the Makefile lists the objects");
    let files =
        std::fs::read_dir("pd").expect("the shim is in pd/").flatten().map(|file| file.path());
    for source in files.filter(|file| file.extension().is_some_and(|end| end == "c" || end == "h"))
    {
        println!("cargo::rerun-if-changed={}", source.display());
    }

    let mut shim = cc::Build::new();
    shim.include(pd_headers)
        .std("c11")
        .define("PD", None)
        .extra_warnings(true)
        .warnings_into_errors(variable("PINKLAB_WERROR").is_some_and(|value| !value.is_empty()));
    if env::var_os("CARGO_FEATURE_PD64").is_some() {
        shim.define("PD_FLOATSIZE", "64");
    }

    let out_dir = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR"));
    let class = |name: &str| {
        let mut class = shim.clone();
        class
            .define("NAME", &*format!("\"{name}\""))
            .define("CLASS", &*format!("pinklab_{}_class", symbol(name)))
            .define("SETUP", &*format!("{}_setup", symbol(name)));
        class
            .out_dir(out_dir.join(name))
            .files(["pd/class.c", "pd/setup.c"])
            .compile_intermediates()
    };
    let classes: Vec<PathBuf> = names.split_whitespace().flat_map(class).collect();
    let each = |name: &str| format!("EACH({},\"{name}\")", symbol(name));
    shim.objects(classes)
        .define("OBJECTS", &*names.split_whitespace().map(each).collect::<String>())
        .files(["pd/host.c", "pd/object.c", "pd/calls.c", "pd/dsp.c", "pd/library.c"])
        .compile("pinklab_shim");
}
