//! Each side reads the other's description.
//!
//! A reader passes over what it does not know, so only a refusal shows that a kind of node was understood. The pairs that
//! connect are not dual, so their greetings alone would refuse them.

use std::net::TcpStream;

use super::library::{Dyn, End, Error, Nil, Result, Z, session_types};
use super::other::handshake as theirs;
use crate::{FORMATS, Format, connect};

session_types! {
    #[session(wire)]
    pub(crate) type Server = &{ get: ?u8.+{ found: !u8.Server }, put: ?u8.Server, quit: end };
    #[session(wire)]
    pub(crate) type Client = +{ get: !u8.&{ found: ?u8.Client, missing: Client }, quit: end };
    #[session(wire)]
    pub(crate) type Demanding = +{ get: !u8.&{ found: ?u8.+{ erase: end } } };
    #[session(wire)]
    pub(crate) type Mirror = +{ get: dual ?u8.+{ found: !u8.Demanding } };

    #[session(wire)]
    pub(crate) type Counter<N> = &{ inc: Counter<N + 1>, dump: Give<N>, quit: end };
    #[session(wire)]
    pub(crate) type Asker = +{ inc: Asker; ?u8, dump: skip };
    #[session(wire)]
    pub(crate) type Greedy = +{ inc: Greedy; ?u8; ?u8, dump: skip };

    #[session(wire)]
    pub(crate) type Give<0> = end;
    pub(crate) type Give<N + 1> = !u8.Give<N>;
    #[session(wire)]
    pub(crate) type Pairs<0> = end;
    pub(crate) type Pairs<N + 1> = ?u8.?u8.Pairs<N>;

    #[session(wire)]
    pub(crate) type Credit<0> = &{ pay: Credit<1>, stop: end };
    pub(crate) type Credit<N + 1> = &{ pay: Credit<N + 2>, spend: Credit<N>, stop: end };
    #[session(wire)]
    pub(crate) type Spender<0> = +{ stop: end };
    pub(crate) type Spender<N + 1> = +{ spend: Spender<N> };

    #[session(wire)]
    pub(crate) type Batch = &{ fetch: ?(N: u8).Give<N + N>, quit: end };
    #[session(wire)]
    pub(crate) type Fetch = +{ fetch: !(N: u8).Pairs<N> };
    #[session(wire)]
    pub(crate) type FetchTwo = +{ fetch: !(N: u8).AtMostTwo<N> };
    pub(crate) type AtMostTwo<0> = end;
    pub(crate) type AtMostTwo<1> = Pairs<1>;
    pub(crate) type AtMostTwo<N + 2> = Pairs<2>;

    pub(crate) type List<P> = &{ cons: P; List<P>, nil: skip, abort: end };
    pub(crate) type Fill<P> = +{ cons: P; Fill<P>, nil: skip };
    #[session(wire)]
    pub(crate) type Rows = List<?u8.?u8>; !u8; end;
    #[session(wire)]
    pub(crate) type WholeRows = Fill<!u8.!u8>; ?u8; end;
    #[session(wire)]
    pub(crate) type ShortRows = Fill<!u8>; ?u8; end;

    #[session(wire)]
    pub(crate) type Undo<[]> = &{ put: Undo<[Put]>, quit: end };
    pub(crate) type Undo<[Put, ..S]> = &{ put: Undo<[Put, Put, ..S]>, undo: Undo<S> };
    #[session(wire)]
    pub(crate) type Typist = +{ put: +{ undo: Typist }, quit: end };
    #[session(wire)]
    pub(crate) type Regretful = +{ put: +{ undo: +{ undo: end } } };
}

/// What opening gave, in a form that both libraries share. `==` on errors would take one refusal for the other.
pub fn verdict<T>(opened: Result<T>) -> String {
    match opened {
        Ok(_) => "fits".into(),
        Err(Error::Incompatible { step, .. }) => format!("Incompatible({step})"),
        Err(Error::Format { ours, theirs, .. }) => format!("{ours}, not {theirs}").to_lowercase(),
        Err(error) => format!("{error:?}"),
    }
}

/// A test for each line: the server's protocol and indices, the client's, and what both must say.
macro_rules! pairs {
    ($($name:ident: $server:ty = $here:expr, $client:ty = $there:expr => $verdict:literal;)*) => {
        pub struct Clients;

        impl Clients {$(
            pub fn $name(format: Format, socket: TcpStream) -> String {
                verdict(open!(format, at($there).tcp::<$client>(socket)))
            }
        )*}

        $(#[test]
        fn $name() {
            for &format in FORMATS {
                let server = |s| verdict(open!(format, at($here).tcp::<$server>(s)));
                let verdicts = connect(server, |s| theirs::Clients::$name(format, s));
                assert_eq!(verdicts, ($verdict.into(), $verdict.into()), "{format:?}");
            }
        })*
    };
}

pairs! {
    a_label_that_is_not_offered: Server = (), Demanding = () => "Incompatible(5)";
    a_dual_within_a_protocol: Server = (), Mirror = () => "Incompatible(5)";
    a_counter_fits_a_sequence: Counter<Z> = (), Asker<End> = () => "fits";
    a_sequence_takes_too_much: Counter<Z> = (), Greedy<End> = () => "Incompatible(4)";
    counts_fit: Batch = (), Fetch = () => "fits";
    counts_part_at_three: Batch = (), FetchTwo = () => "Incompatible(7)";
    parts_fit: Rows = (), WholeRows = () => "fits";
    a_part_is_too_short: Rows = (), ShortRows = () => "Incompatible(3)";
    a_stack_fits: Undo<Nil> = (), Typist = () => "fits";
    a_stack_runs_out: Undo<Nil> = (), Regretful = () => "Incompatible(3)";
    an_index_is_enough: Credit<Dyn> = 40, Spender<Dyn> = 30 => "fits";
    an_index_is_too_small: Credit<Dyn> = 30, Spender<Dyn> = 40 => "Incompatible(31)";
    only_messages_lead_to_the_misfit: Give<Dyn> = 200, Pairs<Dyn> = 101 => "NotDual(201)";
}

pub fn get(format: Format, socket: TcpStream) -> Result<u8> {
    let c = open!(format, tcp::<Client>(socket))?.select(ClientChoice::Get)?.send(1)?;
    let ClientChoice::Found(c) = c.offer()? else { panic!("it was to be found") };
    let (value, c) = c.recv()?;
    c.select(ClientChoice::Quit)?.close().map(|()| value)
}

#[test]
fn each_side_may_offer_an_extra_label() {
    for &format in FORMATS {
        let server = |s| {
            let ServerChoice::Get(c) = open!(format, tcp::<Server>(s))?.offer()? else { panic!("it was to get") };
            let (key, c) = c.recv()?;
            let c = c.select(ServerChoice::Found)?.send(key + 10)?;
            let ServerChoice::Quit(c) = c.offer()? else { panic!("it was to quit") };
            c.close()
        };
        assert_eq!(connect(server, |s| theirs::get(format, s)), (Ok(()), Ok(11)), "{format:?}");
    }
}

#[test]
fn other_formats_are_refused_by_name() {
    for (&ours, &other) in FORMATS.iter().flat_map(|ours| FORMATS.iter().map(move |other| (ours, other))) {
        let [a, b] = [ours, other].map(|format| format!("{format:?}").to_lowercase());
        if a != b {
            let server = |s| verdict(open!(ours, tcp::<Batch>(s)));
            let verdicts = connect(server, |s| theirs::Clients::counts_fit(other, s));
            assert_eq!(verdicts, (format!("{a}, not {b}"), format!("{b}, not {a}")));
        }
    }
}
