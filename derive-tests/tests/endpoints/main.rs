//! Generated endpoints, run between threads and tasks.

mod allocations;
mod chains;
mod claims;
mod counters;
mod counts;
mod debug;
mod delegation;
mod disconnects;
mod duals;
mod fragments;
mod generic;
mod imports;
mod language;
mod part_parameters;
mod parts;
mod primitives;
mod slots;
mod stacks;
mod surroundings;
mod tasks;
mod waiting;

use session_shades::Result;

/// Runs the two sides of a session, the first on a thread of its own.
fn both<A: Send, B>(server: impl FnOnce() -> Result<A> + Send, client: impl FnOnce() -> Result<B>) -> (A, B) {
    std::thread::scope(|scope| {
        let server = scope.spawn(server);
        let client = client().expect("the client fails");
        (server.join().unwrap().expect("the server fails"), client)
    })
}
