//! What fails a run, what is reported, and what can be played again.

use std::panic::catch_unwind;
use std::sync::atomic::{AtomicUsize, Ordering};

use session_shades::{Chan, Dual, Error, Result, session_types};
use session_shades_testing::Peer;

use crate::{assert_complete, conversation};

session_types! {
    type Calc = &{ add: ?u8.?u8.!u8.Calc, neg: ?i8.!i8.Calc, quit: end };
}

fn serve(mut c: Chan<Calc>, add: fn(u8, u8) -> u8) -> Result<()> {
    loop {
        c = match c.offer()? {
            CalcChoice::Add(c) => {
                let (x, c) = c.recv()?;
                let (y, c) = c.recv()?;
                c.send(add(x, y))?
            }
            CalcChoice::Neg(c) => c.recv().and_then(|(x, c)| c.send(x.wrapping_neg()))?,
            CalcChoice::Quit(c) => return c.close(),
        };
    }
}

fn divide(c: Chan<Calc>) -> Result<()> {
    serve(c, |x, y| x / y)
}

fn transcript(seed: u64) -> String {
    let stop = |mut c: Chan<Calc>| {
        let mut numbers = Vec::new();
        while let CalcChoice::Neg(next) = c.offer().unwrap() {
            let (number, next) = next.recv().unwrap();
            numbers.push(number);
            c = next.send(0).unwrap();
        }
        numbers
    };
    let mut first = None;
    _ = Peer::<Calc>::new().seed(seed).runs(1).run(|c| _ = first.get_or_insert(stop(c)));
    format!("{:?}", first.unwrap())
}

#[test]
fn the_report() {
    let failure = Peer::<Calc>::new().run(divide).unwrap_err();
    let report = failure.to_string();
    let (first, rest) = report.split_once('\n').unwrap();
    assert!(first.starts_with(&format!("the code panicked at {}:", file!())) && first.ends_with("divide by zero"));
    assert_eq!(rest, format!("after these steps:\n    &add, ?0, ?0\nto run it again: `.seed({})`", failure.seed()));
    let panic = catch_unwind(|| Peer::<Calc>::new().check(divide)).unwrap_err();
    assert_eq!(panic.downcast_ref(), Some(&report));
}

#[test]
fn a_seed_fails_again_on_its_first_run() {
    for seed in 0..20 {
        let overflow = |c| serve(c, |x, y| x.checked_add(y).unwrap());
        let failure = Peer::<Calc>::new().seed(seed).run(overflow).unwrap_err();
        let again = Peer::<Calc>::new().seed(failure.seed()).runs(1).run(overflow).unwrap_err();
        assert_eq!(again.to_string(), failure.to_string());
        assert!(failure.conversation().len() <= 7, "{failure}");
    }
}

/// A seed in somebody's bug report must mean the same here.
#[test]
fn runs_do_not_depend_on_the_machine() {
    let texts = (0..12).map(transcript).filter(|text| text != "[]").take(2);
    assert_eq!(
        Vec::from_iter(texts),
        ["[29, 29]", "[0, -1, -1, -1, -2, -4, 0, -1, -1, -1, -1, -4, 15, 0, 15, 127, -4, 0, 12, -1, 2]"]
    );
}

#[test]
fn an_error_or_a_drop_fails_and_an_abort_does_not() {
    let peer = Peer::<Dual<Calc>>::new();
    let error = peer.run(|c| c.select(CalcChoice::Quit).map(drop).and(Err::<(), _>(Error::Unread))).unwrap_err();
    assert!(error.to_string().starts_with("the code returned `Err(Unread)`"), "{error}");
    assert_eq!(conversation(peer.run(|c| c.select(CalcChoice::Neg)?.send(1).map(drop))), "+neg, !1");
    assert!(
        peer.run(drop).unwrap_err().to_string().contains("dropped its endpoint before `end`\nbefore its first step")
    );
    assert_eq!(peer.check(|c| c.abort("closed today")).untaken_labels(), ["Calc: add", "Calc: neg", "Calc: quit"]);
    let coverage = peer.check(|c| c.select(CalcChoice::Quit).map(drop));
    assert_eq!(coverage.to_string(), "never taken:\n    the label Calc: add\n    the label Calc: neg");
}

#[test]
fn an_endpoint_that_is_forgotten_fails() {
    let failure = Peer::<Calc>::new().run(std::mem::forget).unwrap_err();
    assert!(failure.to_string().contains("neither taken to `end` nor dropped"), "{failure}");
}

#[test]
fn each_fault_comes_at_each_step() {
    let peer = Peer::<Dual<Calc>>::new().faults();
    let mut errors = Vec::new();
    peer.check(|c| {
        let mut step = 0;
        let steps = || {
            let c = c.select(CalcChoice::Neg).inspect(|_| step += 1)?;
            c.send(1).inspect(|_| step += 1)?.recv().map(|(_, c)| c.abort("enough"))
        };
        errors.extend(steps().err().map(|error| format!("{step} {}", &format!("{error:?}")[..4])));
    });
    assert_eq!(errors, ["0 Disc", "0 Time", "1 Disc", "1 Time", "2 Disc", "2 Time", "2 Deco"]);
}

#[test]
fn after_a_fault_only_a_panic_fails() {
    let peer = Peer::<Calc>::new().runs(30).faults();
    assert_complete(&peer.check(|c| serve(c, u8::wrapping_add)));
    let trusting = |c| assert!(!matches!(serve(c, u8::wrapping_add), Err(Error::Decode(_))));
    assert_eq!(conversation(peer.run(trusting)), "(the peer sends rubbish)");
}

#[test]
fn a_fuzzers_bytes_make_the_choices() {
    let peer = Peer::<Calc>::new();
    peer.check_bytes(&[], divide);
    peer.check_bytes(&[0; 100], divide);
    let panic = catch_unwind(|| Peer::<Calc>::new().check_bytes(&[2], divide)).unwrap_err();
    assert!(panic.downcast_ref::<String>().unwrap().ends_with("&add, ?0, ?0"));
    let peer = peer.faults();
    for start in 0..=255_u8 {
        let bytes = Vec::from_iter((0..200_u8).map(|at| at.wrapping_mul(at).wrapping_mul(start).wrapping_add(start)));
        peer.check_bytes(&bytes, |c| serve(c, u8::wrapping_add));
    }
}

#[test]
fn a_fuzzers_bytes_last_for_many_steps() {
    static SUMS: AtomicUsize = AtomicUsize::new(0);
    let add = |x, _| {
        SUMS.fetch_add(1, Ordering::Relaxed);
        x
    };
    Peer::<Calc>::new().check_bytes(&[101; 260], |c| serve(c, add));
    assert_eq!(SUMS.load(Ordering::Relaxed), 20);
}
