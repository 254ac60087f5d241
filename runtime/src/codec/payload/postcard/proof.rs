//! The sender's check of a value that has a step which is not proven.

use std::any::{Any, TypeId};

use super::asked::{Asked, Observer};
use super::marks::{Mark, NewSteps, SlotSet, VariantNames, Wrote};
use super::{CURE, PostcardCodec};
use crate::codec::payload::digest::View;
use crate::codec::payload::fault::Fault;
use crate::codec::payload::guard::Budget;
use crate::codec::payload::read_back::{self, Copier, Read, RoundTrip};
use crate::sync::lock;

/// The writer's steps that have not been asked for yet.
struct Script<'a> {
    marks: &'a [&'a Mark],
    enums: Vec<(TypeId, VariantNames)>,
}

impl Observer for Script<'_> {
    /// A step that is not asked for at its offset stays at the head of the script.
    fn observe(&mut self, offset: usize, asked: Asked) {
        let [mark, later @ ..] = self.marks else { return };
        if mark.offset == offset && answers(mark.wrote, asked) {
            self.marks = later;
            if let Asked::Variant(read) = asked {
                self.enums.push(((mark.site.part.type_of)(), read.numbered_names()));
            }
        }
    }
}

fn answers(wrote: Wrote, asked: Asked) -> bool {
    match (wrote, asked) {
        (Wrote::Value(written), Asked::Value(read) | Asked::Container(read, _)) => written == read,
        (Wrote::Variant(..), Asked::Variant(_)) | (Wrote::End(0), Asked::Unit) => true,
        (Wrote::Field { place, index, count }, Asked::Field(names, read)) => {
            let aliases = names.len().saturating_sub(count);
            index == read && names.iter().skip(index).take(aliases + 1).any(|name| *name == place.name)
        }
        (Wrote::End(written) | Wrote::EndOfArray(written), Asked::End(read)) => written == read,
        _ => false,
    }
}

impl PostcardCodec {
    /// Fails if a peer with the same type would take `bytes` for another value.
    pub fn prove(&self, copier: &Copier, value: &dyn Any, bytes: &[u8], steps: &mut NewSteps) -> Result<(), Fault> {
        let unproven = Vec::from_iter(steps.marks.iter().filter(|mark| !mark.is_proven));
        if unproven.is_empty() {
            return Ok(());
        }
        let script = Vec::from_iter(unproven.iter().copied().filter(|mark| !matches!(mark.wrote, Wrote::Filled)));
        let (mut is_followed, mut unasked) = (false, None);
        let read = copier.run(bytes.len(), &mut |budget| {
            let (mut script, mut is_rewritten) = (Script { marks: &script, enums: Vec::new() }, false);
            let is_read = copier
                .copy(&mut |slot| self.decode(bytes, Some(&mut script), budget, slot).is_ok(), &mut |copy| {
                    is_rewritten = self.takes_again(copy, &unproven)
                });
            is_followed = script.marks.is_empty() && is_rewritten;
            unasked = script.marks.first().map(|mark| mark.wrote);
            lock(&self.writer.proven.enums).extend(script.enums);
            is_read
        })?;
        let round_trip = match read {
            Read::Failed => RoundTrip::Unreadable { is_not_finite: false },
            Read::Succeeded if !is_followed => {
                let read = |budget: &Budget, slot: &mut dyn Any| self.decode(bytes, None, budget, slot).is_ok();
                steps.is_read_as_another_kind = matches!(unasked, Some(Wrote::Value(_) | Wrote::Variant(..)));
                copier.compare(value, bytes.len(), View::Compact, &read)?
            }
            Read::Succeeded | Read::Panicked => {
                unproven.iter().for_each(|mark| self.writer.proven.slots().add(mark.key));
                RoundTrip::Same
            }
        };
        let skipped = |mark: &&Mark| if let Wrote::Skipped(place) = mark.wrote { Some(place) } else { None };
        match (round_trip, unproven.iter().find_map(skipped)) {
            (RoundTrip::Same, _) | (RoundTrip::Unreadable { .. }, None) => Ok(()),
            (_, Some(place)) => Err(Fault::new(format_args!(
                "{place} is left out by `skip_serializing_if`, and postcard cannot show that a field is missing{CURE}"
            ))),
            (RoundTrip::Changed(place), None) => Err(Fault::new(format_args!(
                "{}, because the type is not read as it is written, and postcard has no names to tell that by. Look \
                 for a skipped variant that is not the last, `skip_serializing`, `skip_serializing_if`, \
                 `skip_deserializing`, or `serialize_with`, `deserialize_with`, `from` or `into` without its other half",
                read_back::changed(place)
            ))),
        }
    }

    /// The reader cannot be seen to get some steps right, so what it has read must take them again when it is written.
    fn takes_again(&self, copy: &dyn Any, unproven: &[&Mark]) -> bool {
        let mut unseen = unproven.iter().filter(|mark| matches!(mark.wrote, Wrote::Filled | Wrote::Variant(..)));
        unseen.clone().next().is_none()
            || self
                .writer
                .write(copy, &mut Vec::new(), &SlotSet::NONE)
                .is_ok_and(|again| again.is_some_and(|again| unseen.all(|mark| again.keys.contains(&mark.key))))
    }
}
