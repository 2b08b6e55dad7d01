//! The product as users meet it. `make test` builds and fetches what these tests need.

mod cli;
mod guards;
mod packaging;
mod patches;
mod pd;
mod project;
mod support;
