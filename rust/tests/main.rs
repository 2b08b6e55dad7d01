//! The product as users meet it. `make test` builds and fetches what these tests need.

mod binaries;
mod design;
mod drumming;
mod embedding;
mod examples;
mod files;
mod graph;
mod headers;
mod layers;
mod layout;
mod loading;
mod looping;
mod measure;
mod meter;
mod objects;
mod packages;
mod patches;
mod pins;
mod recipes;
mod render;
mod response;
mod shaping;
mod sound;
mod storm;
mod support;
mod tilt_and_control;
