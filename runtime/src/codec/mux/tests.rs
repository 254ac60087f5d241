use std::task::Poll;

use fastrand::Rng;

use super::frame::Frame;
use super::*;
use crate::codec::buffers::Inbound;

const FORMS: &[Form] = &[
    Form::Binary,
    #[cfg(feature = "json")]
    Form::Lines,
];

fn runs(usual: u64) -> u64 {
    std::env::var("FUZZ_RUNS").map_or(usual, |runs| runs.parse().unwrap())
}

struct Side {
    mux: Mux,
    parser: Parser,
    /// What the stream has not taken yet of a batch, and what has been read and not parsed.
    batch: Vec<u8>,
    input: Vec<u8>,
}

impl Side {
    fn new(form: Form, opens_odd: bool) -> Self {
        let mut mux = Mux::new(form, opens_odd, Arc::new(Shapes::shared()));
        mux.most_sessions = 8;
        Self { mux, parser: Parser::new(form), batch: Vec::new(), input: Vec::new() }
    }

    fn write(&mut self, most: usize) -> Vec<u8> {
        self.mux.start_batch(&mut self.batch);
        let bytes = Vec::from_iter(self.batch.drain(..most.min(self.batch.len())));
        if self.batch.is_empty() {
            self.mux.finish_batch();
        }
        bytes
    }

    fn receive(&mut self, bytes: &[u8]) -> Result<()> {
        self.input.extend_from_slice(bytes);
        self.mux.receive(&mut self.parser, &self.input).map(|taken| drop(self.input.drain(..taken)))
    }

    /// Appends what it reads of a session, and gives the error that ends that.
    fn read(&mut self, id: SessionId, out: &mut Vec<u8>) -> Option<Error> {
        let mut inbound = Inbound::default();
        inbound.spare(0);
        for _ in 0..64 {
            if let Poll::Ready(Err(error)) = self.mux.poll_read(id, &mut inbound, 1 << 20, None) {
                return Some(error);
            }
            out.extend_from_slice(inbound.bytes());
            inbound.consume(inbound.bytes().len());
        }
        None
    }
}

/// Lines as a session writes them, some of which are longer than its window.
fn lines(random: &mut Rng) -> Vec<u8> {
    let line = |length| format!("{{\"value\":\"{}\"}}\n", "é{\\\"".repeat(length));
    (0..random.usize(..6)).flat_map(|_| line(random.usize(..=1 << random.clone().u8(..17))).into_bytes()).collect()
}

#[test]
fn all_arrives_though_both_sides_send_at_once_and_read_at_any_pace() {
    for (seed, &form) in (0..runs(2000) / 100).zip(FORMS.iter().cycle()) {
        let (mut random, mut sides) = (Rng::with_seed(seed), [Side::new(form, true), Side::new(form, false)]);
        let mut ids = vec![SessionId::FIRST];
        for opener in [0, 1, 1] {
            ids.push(sides[opener].mux.open(SessionId::FIRST).unwrap());
            let opening = sides[opener].write(usize::MAX);
            sides[1 - opener].receive(&opening).unwrap();
            sides[1 - opener].mux.claim(SessionId::FIRST, ids[ids.len() - 1]).unwrap();
        }
        let mut streams = Vec::new();
        for (from, &id) in (0..2).flat_map(|from| ids.iter().map(move |id| (from, id))) {
            let sent = lines(&mut random);
            sides[from].mux.send(id, &mut sent.clone());
            sides[from].mux.say_farewell(id, Farewell { reason: None, is_reading: true });
            streams.push((1 - from, id, sent, Vec::new()));
        }
        for _ in 0..100_000 {
            let (from, stream) = (random.usize(..2), random.usize(..streams.len()));
            let bytes = sides[from].write(1 << random.u8(..19));
            sides[1 - from].receive(&bytes).unwrap();
            let (to, id, sent, read) = &mut streams[stream];
            assert!(sides[*to].mux.entry(*id).unread.len() as u64 <= sides[*to].mux.entry(*id).window.size);
            if let Some(error) = sides[*to].read(*id, read) {
                assert!(error == Error::Disconnected && read == sent, "seed {seed}");
                streams.swap_remove(stream);
            }
            if streams.is_empty() {
                break;
            }
        }
        assert!(streams.is_empty(), "seed {seed} is stuck");
    }
}

#[test]
fn no_input_makes_it_panic_or_keep_more_than_its_bounds() {
    let forms = [
        FORMS,
        &[
            #[cfg(feature = "json")]
            Form::ForeignLines,
        ],
    ];
    let (mut refusals, mut opened) = (0, 0);
    for (seed, &form) in (0..runs(2000)).zip(forms.concat().iter().cycle()) {
        let (mut random, mut side, mut next) = (Rng::with_seed(seed), Side::new(form, false), 1);
        let mut held = vec![SessionId::FIRST, side.mux.open(SessionId::FIRST).unwrap()];
        for _ in 0..60 {
            let (id, mut bytes) = (SessionId(random.u64(..next)), Vec::new());
            let id = if id.0 % 2 == 0 { SessionId(id.0 % 4) } else { id };
            let writer = if form.has_credit() { form } else { FORMS[FORMS.len() - 1] };
            match random.u8(..7) {
                0 | 1 if form.has_credit() => writer.put(&Frame::Open(id, SessionId(next)), &mut bytes),
                0 | 1 => bytes.extend(format!("{{\"endpoint\":{next}}}\n").bytes()),
                2 => writer.put(&Frame::Credit(id, random.u64(..)), &mut bytes),
                3 => writer.put(&Frame::Farewell(id, Farewell { reason: None, is_reading: random.bool() }), &mut bytes),
                4 => writer.put(&random.choice([Frame::Ping(id), Frame::Pong(id)]).unwrap(), &mut bytes),
                _ => _ = writer.put_data((id, b"{\"value\":1}\n"), random.usize(..20), &mut false, &mut bytes),
            }
            if !bytes.is_empty() && random.u8(..40) == 0 {
                let at = random.usize(..bytes.len());
                bytes[at] = random.u8(..);
            }
            if side.receive(&bytes).is_err() {
                refusals += 1;
                break;
            }
            next = side.mux.last_of_peer.0 + 1 + side.mux.last_of_peer.0 % 2;
            let Some(&id) = held.get(random.usize(..held.len() + 1)) else { continue };
            match (random.u8(..8), side.mux.entry(id).unclaimed.front().copied()) {
                (0, _) => side.mux.release(held.swap_remove(held.iter().position(|&own| own == id).unwrap())),
                (1, _) => side.mux.say_farewell(id, Farewell::default()),
                (2, _) => side.mux.send(id, &mut b"{\"value\":2}\n".to_vec()),
                (3..6, Some(new)) => held.extend(side.mux.claim(id, new).ok().map(|()| new)),
                _ => drop((side.read(id, &mut Vec::new()), side.write(random.usize(..50)))),
            }
            assert!(side.mux.sessions() <= 2 + 8, "seed {seed}");
            opened = opened.max(side.mux.opened_by_peer);
        }
        held.into_iter().for_each(|id| side.mux.release(id));
        assert_eq!((side.mux.sessions(), side.mux.opened_by_peer, side.mux.unread), (0, 0, 0), "seed {seed}");
    }
    assert!(refusals > 100 && opened == 8);
}

#[test]
fn a_peer_that_goes_past_its_credit_or_never_reads_our_answers_is_refused() {
    let frames = |frames: &mut dyn Iterator<Item = Frame<'_>>| {
        let (mut side, mut bytes) = (Side::new(Form::Binary, false), Vec::new());
        frames.for_each(|frame| Form::Binary.put(&frame, &mut bytes));
        bytes.chunks(1 << 16).try_for_each(|piece| side.receive(piece)).map_err(|error| error.to_string())
    };
    let data = |count| std::iter::repeat_with(|| Frame::Data(SessionId::FIRST, &[0; 1024])).take(count);
    assert_eq!(frames(&mut data(FIRST_WINDOW / 1024)), Ok(()));
    assert!(frames(&mut data(FIRST_WINDOW / 1024 + 1)).unwrap_err().contains("credit"));
    assert!(frames(&mut [Frame::Data(SessionId::FIRST, &[])].into_iter()).unwrap_err().contains("malformed"));
    let opens = |count| (0..count).map(|number| Frame::Open(SessionId::FIRST, SessionId(2 * number + 1)));
    assert_eq!(frames(&mut opens(10_000)), Ok(()));
    assert!(frames(&mut opens(200_000)).unwrap_err().contains("reads our answers"));
}

#[test]
fn only_so_many_sessions_read_a_long_message_at_once() {
    let (mut side, mut bytes) = (Side::new(Form::Binary, false), Vec::new());
    let ids = Vec::from_iter((0..=MOST_LONG_MESSAGES).map(|_| side.mux.open(SessionId::FIRST).unwrap()));
    ids.iter().for_each(|&id| Form::Binary.put(&Frame::Data(id, &[0]), &mut bytes));
    side.receive(&bytes).unwrap();
    let read = |side: &mut Side, id| {
        let mut buffers = crate::codec::Buffers::new(vec![0; FIRST_WINDOW], Default::default());
        side.mux.poll_read(id, &mut buffers.inbound, 1 << 20, None)
    };
    assert!(ids[1..].iter().all(|&id| read(&mut side, id) == Poll::Ready(Ok(true))));
    assert_eq!(read(&mut side, ids[0]), Poll::Pending);
    side.mux.end_long_message(ids[1]);
    assert_eq!(read(&mut side, ids[0]), Poll::Ready(Ok(true)));
}
