//! From a draft to instructions.

use super::code::{Code, Instruction, Op, Registers, padded};
use super::draft::Draft;
use super::shortcuts::{hoist_common_tests, shorten_jumps};
use crate::engine::plan::Plan;

/// `first` runs before all cases, and cannot fail.
pub fn assemble(mut draft: Draft, plan: &Plan, first: Option<Op>) -> Code {
    let end = draft.ops.len() as u32;
    draft.ops.iter_mut().for_each(|(_, otherwise)| *otherwise = end.min(*otherwise));
    hoist_common_tests(&mut draft);
    shorten_jumps(plan, &mut draft);
    let (mut unasked, mut has_offer) = (Vec::new(), false);
    let mut body = Code::new();
    for (at, (mut op, otherwise)) in (0..).zip(draft.ops) {
        op = match (op, &draft.offer) {
            (Op::Conclude(conclusion), Some(offer)) if has_offer || otherwise < end => {
                has_offer = true;
                let offer = Box::new((*conclusion, offer.clone()));
                if otherwise < end { Op::Offer(offer) } else { Op::LastOffer(offer) }
            }
            (op, _) => op,
        };
        if let Op::Call(call) = &mut op {
            call.frame = draft.registers as u32;
            unasked.extend((call.is_repeat && !unasked.contains(&call.answer.step)).then_some(call.answer.step));
        }
        let owner = draft.owners[..draft.owners.partition_point(|owner| owner.start <= at)].last();
        let (account, starts_try) = (owner.map(|own| own.account), owner.is_some_and(|own| own.body == at));
        body.push(Instruction { op, skip: otherwise - at, account, starts_try });
    }
    let offer = draft.offer.filter(|_| has_offer);
    unasked.extend(offer.as_ref().map(|offer| offer.step));
    unasked.retain(|&register| Some(register.into()) != draft.cleared);
    let plain = |op| Instruction { op, skip: 1, account: None, starts_try: false };
    let opening = first.into_iter().chain(unasked.chunks(3).map(|registers| Op::Forget(padded(registers))));
    // A function without a clause for its arguments has still been tried.
    let tried = draft.owners.first().filter(|owner| owner.body == end).map(|owner| owner.account);
    let last = Instruction {
        account: tried,
        starts_try: tried.is_some(),
        ..plain(offer.map_or(Op::Fail(Registers::default()), Op::Return))
    };
    opening.map(plain).chain(body).chain([last]).collect()
}
