pub mod calc;
pub mod control;
pub mod counter;
pub mod import;
pub mod kv;
pub mod plot;
pub mod store;
pub mod tree;
