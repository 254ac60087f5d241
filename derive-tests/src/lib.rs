//! Generated endpoints, built and run. The tests are in `tests/`.
