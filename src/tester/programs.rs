//! Long programs, as a row of definitions each of which may use the earlier ones.
//!
//! Some faults need several parts to work together: a value is made, changed under another name, and then used. No small
//! term has that, and a long row of well-typed definitions often does. The row grows by one definition at a time, and only
//! the first hypothesis is asked about each, so the claim is tried just once for all of them. Each program takes a random
//! subset of the forms, which makes it likely that the same few meet again and again (swarm testing).
//!
//! A wrong value does no harm until it is taken apart. So many lines come in chains, in which each applies one of the
//! `eliminators` to the line before it, as far as the outputs of the hypothesis allow.
//!
//! What a definition looks like, and which forms there are, comes from the templates of the grammar and the rules.

use super::cases::{Case, Definition, LENGTH_LIMIT, Name, Space, Template, Token, replaced, unused_number};
use super::dice::Dice;
use super::eliminators::{Eliminators, Hole, Trial};
use super::judge::Judge;
use super::subject::Subject;
use crate::verifier::core_table::{Member, SortId};

const MOST_LINES: usize = 26;
/// How many parts of a program are tried if the whole fails a hypothesis.
const SLICES: usize = 4;
/// Beside those of the eliminators, the weight of leaving a value as it is.
const LEAVING: usize = 20;
/// A program ends after this much work, or when so many attempts in a row have given no line.
const PROGRAM_WORK: u64 = 100_000;
const FAILURES: usize = 8;
/// How often the holes of one template are filled before another is tried.
const ATTEMPTS: usize = 6;
/// Of a hundred forms, a program may use about so many.
const SWARM_SHARES: [usize; 3] = [50, 75, 95];

/// A term that a hypothesis has found, such as a type.
type Output = (SortId, Case);

struct Line {
    name: Name,
    /// The tokens of its definition before the body, and those after it.
    around: [Case; 2],
    /// One bit for itself, and for each earlier line that it needs.
    needs: u64,
    outputs: Vec<Output>,
    /// The last line that has mentioned it, or else itself.
    touched: usize,
}

pub struct Builder<'b, 'p> {
    judge: &'b mut Judge<'p>,
    dice: &'b mut Dice,
    eliminators: &'b Eliminators,
    trials: Vec<Trial>,
    subject: &'p Subject<'p>,
    space: &'p Space<'p>,
    input: usize,
    sort: SortId,
    /// The other inputs. The later ones are holes.
    around: [Case; 2],
    /// The names that the earlier inputs have.
    free: Vec<Name>,
    /// The templates that this program may use.
    swarm: Vec<&'p Template>,
    /// For each of them, how much it has been used at the top of a line.
    tops: Vec<usize>,
    /// Where a term of the sort can stand in a template, outside any binder.
    holes: Vec<Hole>,
    lines: Vec<Line>,
    /// The line whose value the next one is to take apart.
    focus: Option<usize>,
    next_number: u32,
}

/// The input that can be a program: the first that a hypothesis is about, and whose sort has definitions.
pub fn program_input(subject: &Subject<'_>) -> Option<usize> {
    (0..subject.space.inputs.len()).find(|&input| {
        subject.property.inputs[input].guard.is_some()
            && definers(subject, subject.space.inputs[input]).next().is_some()
    })
}

fn definers<'p>(subject: &'p Subject<'p>, sort: SortId) -> impl Iterator<Item = (&'p Template, Definition)> {
    let own = subject.templates.iter().filter(move |template| template.sort() == sort);
    let family = move |sort| subject.space.family(sort);
    own.filter_map(|template| Some((template, template.definition?)))
        .filter(move |(template, definition)| family(template.places[definition.value].sort) == family(sort))
}

impl<'b, 'p> Builder<'b, 'p> {
    /// The earlier inputs are those of `base`.
    pub fn new(
        judge: &'b mut Judge<'p>,
        dice: &'b mut Dice,
        eliminators: &'b Eliminators,
        base: &[Token],
        input: usize,
    ) -> Self {
        let (subject, space) = (judge.subject, &judge.subject.space);
        let (sort, before) = (space.inputs[input], base[..space.values(base)[input].start].to_vec());
        let free = space.names_around(&[&before[..], &space.holes()[input..]].concat(), usize::MAX).to_vec();
        let share = SWARM_SHARES[dice.below(3)];
        let is_of_use = |template: &&Template| {
            let is_name = |token: &Token| matches!(*token, Token::Hole(sort) if space.is_of_names(sort));
            template.sort() == sort
                && template.definition.is_none()
                && !matches!(&template.tokens[..], [_, only] if is_name(only))
        };
        let usable = subject.templates.iter().filter(is_of_use);
        let swarm: Vec<&Template> = usable
            .filter(|own| own.tokens.len() == 1 || dice.chance(if own.rule.is_some() { share / 3 } else { share }))
            .collect();
        let (next_number, around) = (unused_number(&before), [before, space.holes()[input + 1..].to_vec()]);
        let tops = vec![0; swarm.len()];
        let mut holes = Vec::new();
        for (position, own) in subject.templates.iter().enumerate().filter(|(_, own)| is_of_use(own)) {
            let is_operand = |&at: &usize| {
                let place = &own.places[at];
                own.tokens[at].is_hole() && place.scope.is_empty() && space.family(place.sort) == space.family(sort)
            };
            holes.extend((0..own.tokens.len()).filter(is_operand).map(|at| (position, at)));
        }
        let (lines, trials, focus) = (Vec::new(), Vec::new(), None);
        Builder {
            judge,
            dice,
            eliminators,
            trials,
            subject,
            space,
            input,
            sort,
            around,
            free,
            swarm,
            tops,
            holes,
            lines,
            focus,
            next_number,
        }
    }

    /// A program, and a few of its lines each with just those that it needs. The later inputs of these cases are holes.
    pub fn build(mut self, trials: &mut Vec<Trial>) -> (Option<Case>, Vec<Case>) {
        self.add_lines();
        trials.append(&mut self.trials);
        let mut slices: Vec<u64> = self.lines.iter().map(|line| line.needs).collect();
        slices.retain(|&slice| self.lines.iter().all(|line| line.needs == slice || line.needs & slice != slice));
        slices.sort_by_key(|slice| slice.count_zeros());
        let slices = slices.into_iter().take(SLICES).filter_map(|lines| self.ending_in_last(lines)).collect();
        (self.longest_program(), slices)
    }

    fn add_lines(&mut self) {
        let (wanted, limit) = (3 + self.dice.below(MOST_LINES - 2), self.judge.session.work + PROGRAM_WORK);
        let mut length = self.around.iter().map(Vec::len).sum::<usize>();
        let mut failures = 0;
        while self.lines.len() < wanted && failures < FAILURES && self.judge.session.work < limit {
            failures += 1;
            if let Some(line) = self.line() {
                failures = 0;
                length += line.around.iter().map(Vec::len).sum::<usize>();
                if length > LENGTH_LIMIT * 3 / 4 {
                    break;
                }
                self.lines.push(line);
            }
        }
    }

    /// Lines that hold one by one may still conflict, as two uses of one monomorphic variable do.
    fn longest_program(&mut self) -> Option<Case> {
        let all = (1 << self.lines.len()) - 1;
        if let Some(case) = self.program(all) {
            return Some(case);
        }
        let (mut kept, mut case) = (0, None);
        for at in 0..self.lines.len() {
            if self.lines[at].needs & !kept == 1 << at
                && let Some(longer) = self.program(kept | 1 << at)
            {
                (kept, case) = (kept | 1 << at, Some(longer));
            }
        }
        case
    }

    /// These lines, ending in the variable of the last, if that meets the hypothesis.
    fn program(&mut self, lines: u64) -> Option<Case> {
        self.ending_in_last(lines).filter(|case| self.judge.outputs(case, self.input, false).is_some())
    }

    fn ending_in_last(&self, lines: u64) -> Option<Case> {
        let last = self.space.variable(self.sort, self.lines[lines.checked_ilog2()? as usize].name)?;
        Some(self.assembled(lines, &last))
    }

    fn assembled(&self, lines: u64, body: &[Token]) -> Case {
        let chosen =
            || self.lines.iter().enumerate().filter(|(at, _)| lines >> at & 1 == 1).map(|(_, line)| &line.around);
        let mut case = self.around[0].clone();
        chosen().for_each(|around| case.extend_from_slice(&around[0]));
        case.extend_from_slice(body);
        chosen().rev().for_each(|around| case.extend_from_slice(&around[1]));
        case.extend_from_slice(&self.around[1]);
        case
    }

    fn mentioned(&self, term: &[Token]) -> impl Iterator<Item = usize> {
        term.iter().filter_map(|token| self.lines.iter().position(|line| Some(line.name) == token.name()))
    }

    fn needs(&self, term: &[Token]) -> u64 {
        self.mentioned(term).fold(0, |needs, at| needs | self.lines[at].needs)
    }

    /// What the hypothesis finds for the term, under only the lines that it needs.
    fn check(&mut self, term: &[Token]) -> Option<Vec<Output>> {
        let case = self.assembled(self.needs(term), term);
        (case.len() <= LENGTH_LIMIT).then(|| self.judge.outputs(&case, self.input, true))?
    }

    fn line(&mut self) -> Option<Line> {
        let all: Vec<(&Template, Definition)> = definers(self.subject, self.sort).collect();
        let is_bare = |template: &Template| template.tokens.iter().filter(|token| token.is_hole()).count() == 2;
        // The first lines mostly make values, and half of the later ones start to take one apart.
        let is_eager = self.dice.chance((8 * self.lines.len()).min(50));
        let focus = self.focus.take().or_else(|| self.pick_line().filter(|_| is_eager));
        // A second name for a variable is of use only if its definition says something, such as another type.
        let is_alias =
            focus.is_none() && !self.lines.is_empty() && all.iter().any(|own| !is_bare(own.0)) && self.dice.chance(30);
        let least = all.iter().map(|own| own.0.tokens.len()).min()?;
        let suits = |own: &&(&Template, _)| if is_alias { !is_bare(own.0) } else { own.0.tokens.len() == least };
        let &&(definer, Definition { name, value, body }) =
            self.dice.pick(&all.iter().filter(suits).collect::<Vec<_>>())?;
        let (term, mut outputs) = if is_alias {
            let at = self.pick_line()?;
            (self.space.variable(self.sort, self.lines[at].name)?.to_vec(), self.lines[at].outputs.clone())
        } else if let Some(line) = focus {
            let found = self.elimination(line);
            // What was done to a value shows when it is used again, perhaps under an earlier name.
            if found.is_none() && self.dice.chance(50) {
                self.focus = self.pick_among(self.lines[line].needs & !(1 << line));
            }
            found?
        } else {
            self.operation()?
        };
        let first = self.numbers_for(definer);
        let (name, variable) = (name.plus(first), self.space.variable(self.sort, name.plus(first))?);
        let whole = (0..ATTEMPTS).find_map(|attempt| {
            let mut parts = vec![None; definer.tokens.len()];
            (parts[value], parts[body]) = (Some(term.clone()), Some(variable.to_vec()));
            let change = if is_alias {
                100
            } else if attempt == 0 {
                20
            } else {
                0
            };
            for at in (0..parts.len()).filter(|&at| definer.tokens[at].is_hole() && at != value && at != body) {
                parts[at] = Some(self.annotation(definer.places[at].sort, &outputs, change, &[])?);
                (!is_alias || outputs.iter().all(|output| Some(&output.1) != parts[at].as_ref())).then_some(())?;
            }
            let whole = definer.instance(first, |at| parts[at].as_deref());
            if !is_bare(definer) {
                outputs = self.check(&whole)?;
            }
            Some(whole)
        })?;
        let at = whole.windows(2).position(|pair| pair == variable)?;
        for at in self.mentioned(&term).collect::<Vec<_>>() {
            self.lines[at].touched = self.lines.len();
        }
        let (around, needs) =
            ([whole[..at].to_vec(), whole[at + 2..].to_vec()], self.needs(&term) | 1 << self.lines.len());
        self.focus = (focus.is_some() || is_alias).then_some(self.lines.len());
        Some(Line { name, around, needs, outputs, touched: self.lines.len() })
    }

    /// A term for a new line. Its top is chosen first, so that a form which few operands suit still gets its turn.
    fn operation(&mut self) -> Option<(Case, Vec<Output>)> {
        let weight = |(own, &tops): (&&Template, &usize)| match own.tokens.len() {
            1 => usize::from(self.lines.is_empty()) * 600,
            _ => 1200 / (1 + tops / 2),
        };
        let top = self.dice.weighted(&self.swarm.iter().zip(&self.tops).map(weight).collect::<Vec<_>>())?;
        let template = self.swarm[top];
        (0..ATTEMPTS).find_map(|attempt| {
            let depth = usize::from(self.dice.chance(30));
            let term = self.filled(template, None, depth, &[])?;
            self.judge.session.work += 20 + 2 * term.len() as u64;
            let outputs = self.check(&term)?;
            // A form that takes any operand is less likely to get stuck on one.
            self.tops[top] += if attempt == 0 { 3 } else { 1 };
            Some((term, outputs))
        })
    }

    /// A term that takes the value of the line apart.
    fn elimination(&mut self, line: usize) -> Option<(Case, Vec<Output>)> {
        let top = self.lines[line].outputs.first().and_then(|output| output.1[0].form());
        let operand = self.space.variable(self.sort, self.lines[line].name)?;
        let weights: Vec<usize> =
            self.holes.iter().map(|&hole| self.eliminators.weight(hole, top)).chain([LEAVING]).collect();
        let &hole = self.holes.get(self.dice.weighted(&weights)?)?;
        let template = &self.subject.templates[hole.0];
        let has_one_way = template.tokens.iter().filter(|token| token.is_hole()).count() == 1;
        (0..if has_one_way { 1 } else { ATTEMPTS }).find_map(|_| {
            let depth = usize::from(self.dice.chance(50));
            let term = self.filled(template, Some((hole.1, &operand)), depth, &[])?;
            self.judge.session.work += 20 + 2 * term.len() as u64;
            let outputs = self.check(&term);
            self.trials.push(Trial { hole, top, holds: outputs.is_some() });
            Some((term, outputs?))
        })
    }

    fn numbers_for(&mut self, template: &Template) -> u32 {
        let first = self.next_number;
        self.next_number += unused_number(&template.tokens);
        first
    }

    /// One hole may have a `given` term. `local` has the names that are bound inside the present line.
    fn filled(
        &mut self,
        template: &Template,
        given: Option<(usize, &[Token])>,
        depth: usize,
        local: &[Name],
    ) -> Option<Case> {
        let (first, mut parts) = (self.numbers_for(template), vec![None; template.tokens.len()]);
        let (space, mut outputs) = (self.space, Vec::new());
        let holes = (0..parts.len()).filter(|&at| template.tokens[at].is_hole());
        let (operands, others): (Vec<usize>, Vec<usize>) =
            holes.partition(|&at| space.family(template.places[at].sort) == space.family(self.sort));
        let scope = |at: usize| -> Vec<Name> {
            local.iter().copied().chain(template.places[at].scope.iter().map(|name| name.plus(first))).collect()
        };
        for at in operands {
            // A body that is only a variable does little.
            let deeper = !template.places[at].scope.is_empty() && self.dice.chance(60 >> local.len().min(8));
            let operand = match given {
                Some((hole, term)) if hole == at => term.to_vec(),
                _ => self.operand(depth + usize::from(deeper), deeper, &scope(at))?,
            };
            if template.places[at].scope.is_empty() {
                outputs.extend(self.mentioned(&operand).flat_map(|line| self.lines[line].outputs.clone()));
            }
            parts[at] = Some(operand);
        }
        if let Some(line) = self.pick_line().filter(|_| outputs.is_empty()) {
            outputs = self.lines[line].outputs.clone();
        }
        for at in others {
            parts[at] = Some(self.annotation(template.places[at].sort, &outputs, 30, &scope(at))?);
        }
        Some(template.instance(first, |at| parts[at].as_deref()))
    }

    fn operand(&mut self, depth: usize, is_compound: bool, local: &[Name]) -> Option<Case> {
        let template = *self.dice.pick(&self.swarm)?;
        if depth > 0 && (is_compound || self.dice.chance(50)) || template.tokens.len() == 1 && self.dice.chance(50) {
            return self.filled(template, None, depth.saturating_sub(1), local);
        }
        let variables = |names: &[Name]| -> Vec<_> {
            names.iter().filter_map(|&name| self.space.variable(self.sort, name)).collect()
        };
        let (local_variables, free) = (variables(local), variables(&self.free));
        let variable = match self.pick_line() {
            line if !local_variables.is_empty() && (line.is_none() || self.dice.chance(55)) => {
                self.dice.pick(&local_variables).copied()
            }
            line if !free.is_empty() && (line.is_none() || self.dice.chance(20)) => self.dice.pick(&free).copied(),
            line => line.and_then(|line| self.space.variable(self.sort, self.lines[line].name)),
        };
        match variable {
            Some(variable) => Some(variable.to_vec()),
            None => self.any_term(self.sort, 0, local).or_else(|| self.any_term(self.sort, 1, local)),
        }
    }

    fn pick_line(&mut self) -> Option<usize> {
        self.pick_among(u64::MAX)
    }

    /// Lines that were just made or used are favoured, and so are those whose outputs are large and unlike the others.
    fn pick_among(&mut self, lines: u64) -> Option<usize> {
        let weight = |line: &Line| {
            let age = self.lines.len() - line.touched;
            let size = line.outputs.iter().map(|output| output.1.len()).sum::<usize>().clamp(1, 4);
            let alike = self.lines.iter().filter(|other| other.outputs == line.outputs).count();
            (12 * size * if age <= 2 { 3 } else { 1 }).div_ceil(alike)
        };
        let weights: Vec<usize> =
            (0..).zip(&self.lines).map(|(at, line)| if lines >> at & 1 == 1 { weight(line) } else { 0 }).collect();
        self.dice.weighted(&weights)
    }

    /// A part of another sort, such as a type. It is mostly what was found for an operand; with a chance of `change` in
    /// a hundred, one of its parts is made anew.
    fn annotation(&mut self, sort: SortId, outputs: &[Output], change: usize, local: &[Name]) -> Option<Case> {
        let space = self.space;
        let fitting: Vec<&Output> = outputs.iter().filter(|own| space.family(own.0) == space.family(sort)).collect();
        let Some((own, found)) = self.dice.pick(&fitting).filter(|_| local.is_empty() || self.dice.chance(60)) else {
            let size = self.dice.below(3);
            return self.any_term(sort, size, local);
        };
        let first = self.next_number;
        self.next_number += unused_number(found);
        let renamed = found.iter().map(|&token| token.name().map_or(token, |name| Token::Name(name.plus(first))));
        let found: Case = renamed.collect();
        if !self.dice.chance(change) {
            return Some(found);
        }
        let places = space.places_in(&found, *own);
        let (place, size) = (self.dice.pick(&places).filter(|place| !place.is_binder)?, self.dice.below(3) / 2);
        let new = self.any_term(place.sort, size, &[local, &place.scope].concat())?;
        Some(replaced(&found, place.tokens.clone(), &new))
    }

    /// A term of the grammar whose names are in scope, and which is at most so many levels higher than the least.
    fn any_term(&mut self, sort: SortId, height: usize, local: &[Name]) -> Option<Case> {
        let space = self.space;
        let names: Vec<Name> =
            self.free.iter().chain(local).copied().chain(self.lines.iter().map(|line| line.name)).collect();
        let has_name = |sort: SortId| names.iter().any(|name| space.kinds(sort).any(|kind| kind == name.0));
        let is_possible = |member: &&Member| match member {
            Member::Node(form, slots) => {
                let is_binder = |slot| space.core.forms[form.index()].binds.iter().any(|bind| bind.0 == slot);
                let lacks_name = |(slot, &sort)| space.is_of_names(sort) && !is_binder(slot) && !has_name(sort);
                !slots.iter().enumerate().any(lacks_name) && space.least_of(member) < LENGTH_LIMIT
            }
            _ => true,
        };
        let mut members: Vec<&Member> = space.usable(sort).iter().copied().filter(is_possible).collect();
        members.retain(|member| height > 0 || space.least_of(member) == space.least[sort.index()]);
        // Forms that count nothing, as those of a list, could go on for ever.
        let is_endless = |member: &Member| matches!(member, Member::Node(_, slots) if slots.contains(&sort));
        members.retain(|member| height > 0 || !is_endless(member));
        Some(match *self.dice.pick(&members)? {
            Member::Integer => vec![Token::Integer(self.dice.below(3) as i32)],
            &Member::Name(kind) => {
                let own: Vec<Name> = names.into_iter().filter(|name| name.0 == kind).collect();
                vec![Token::Name(*self.dice.pick(&own)?)]
            }
            Member::Node(form, slots) => {
                let opened = space.opened(*form, slots, self.next_number, self.dice);
                self.next_number += slots.len() as u32;
                self.judge.session.work += 10;
                let mut tokens = Case::new();
                for place in space.places_in(&opened, sort) {
                    match opened[place.tokens.start] {
                        Token::Hole(sort) => tokens.extend(self.any_term(
                            sort,
                            height.saturating_sub(1),
                            &[local, &place.scope].concat(),
                        )?),
                        token => tokens.push(token),
                    }
                }
                tokens
            }
        })
    }
}
