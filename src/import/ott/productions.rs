//! What the words of a production stand for: terminals, slots and lists, and the names that it binds.

use super::document::Written;
use super::language::{
    Binder, CategoryKind, Collected, Element, Language, Production, ProductionId, Repeated, Variable,
};
use super::scanner::Word;
use super::suffix::{Bound, Suffix};
use crate::import::messages::Problem;
use crate::import::sources::{Checked, Place};

/// The fewest entries of a list with these dots.
fn dots(word: &Word) -> Option<usize> {
    ["..", "...", "...."].iter().position(|dots| word.is(dots))
}

impl Language {
    pub(super) fn elements(&self, words: &[Word]) -> Checked<Vec<Element>> {
        let (mut elements, mut gaps, mut at) = (Vec::new(), Vec::new(), 0);
        while let Some(word) = words.get(at) {
            at += 1;
            if word.is("</") {
                let (list, length) = self.comprehension(word, &words[at..])?;
                elements.push(Element::List(list));
                at += length;
            } else if let Some(least) = dots(word) {
                gaps.push((elements.len(), least, word.place));
            } else if !word.text.is_empty() {
                elements.push(
                    self.variable(&word.text).map_or_else(|| Element::Terminal(word.text.clone()), Element::Slot),
                );
            }
        }
        // From the right, so that the positions of the others hold.
        for (gap, least, place) in gaps.into_iter().rev() {
            if fold_dots(&mut elements, gap, least).is_none() {
                return Err(place.remark(Problem::UnequalEnds));
            }
        }
        Ok(elements)
    }

    /// `</ entry // separator // bound />`, and the number of its words after the first.
    fn comprehension(&self, opening: &Word, words: &[Word]) -> Checked<(Repeated, usize)> {
        let (mut depth, mut cuts) = (0, Vec::new());
        for (at, word) in words.iter().enumerate() {
            if word.is("</") {
                depth += 1;
            } else if word.is("//") && depth == 0 {
                cuts.push(at);
            } else if word.is("/>") && depth > 0 {
                depth -= 1;
            } else if word.is("/>") {
                let (end, separator) = match cuts[..] {
                    [end] if end > 0 => (end, None),
                    [end, next] if end > 0 && next == end + 2 => (end, Some(words[end + 1].text.clone())),
                    _ => break,
                };
                let least = words[end..at].iter().find_map(dots).unwrap_or(0);
                let (mut entry, index) = (self.elements(&words[..end])?, &words[cuts[cuts.len() - 1] + 1].text);
                for element in &mut entry {
                    if let Element::Slot(slot) = element {
                        let upper = Suffix::Index(index.clone(), false);
                        slot.replace_index(&upper.clone(), &Bound { lower: None, upper }.running());
                    }
                }
                return Ok((Repeated { entry, separator, least }, at + 1));
            }
        }
        Err(opening.place.remark(Problem::BadComprehension))
    }

    /// The slot that a hom means by `e1 .. en` or `</ ei // i />`.
    pub fn list_mentioned(&self, production: &Production, text: &str) -> Option<usize> {
        let words =
            text.split(|c: char| !(c.is_alphanumeric() || c == '_' || c == '\'')).filter(|word| !word.is_empty());
        let is_entry = |own: &Variable| self.categories[own.category].kind != CategoryKind::Index;
        if !text.contains("..") && !text.contains("</") {
            return None;
        }
        let variables: Vec<Variable> = words.filter_map(|word| self.variable(word)).filter(is_entry).collect();
        let is_it = |element: &Element| {
            let Element::List(list) = element else { return false };
            let columns: Vec<&Variable> = list.columns().collect();
            variables.len() == columns.len() * if text.contains("</") { 1 } else { 2 }
                && columns.iter().cycle().zip(&variables).all(|(column, own)| own.is_instance_of(column))
        };
        production.slots().position(is_it)
    }

    /// Adds the homs and the binding specifications.
    pub(super) fn annotate(&mut self, id: ProductionId, written: &Written) -> Checked<()> {
        self.productions[id].homs.0.extend(written.homs.0.iter().cloned());
        for tokens in &written.bindings {
            if let [function, sign, names @ ..] = &tokens[..]
                && sign.is("=")
            {
                let names = self.collected(id, names);
                self.productions[id].auxiliaries.push((function.text.clone(), names));
            }
            let mut rest = &tokens[..];
            while let Some((first, after)) = rest.split_first() {
                rest = after;
                if first.is("bind") {
                    let Some(end) = rest.iter().position(|token| token.is("in")).filter(|&at| at + 1 < rest.len())
                    else {
                        return Err(first.place.remark(Problem::BadBinding));
                    };
                    let binders = self.binders(id, first.place, &rest[..end], &rest[end + 1]);
                    self.productions[id].binders.extend(binders);
                    rest = &rest[end + 2..];
                } else if first.is("names") || first.is("distinctnames") {
                    self.productions[id].constrains_names = true;
                } else if let Some(variable) = self.variable(&first.text) {
                    self.productions[id].collects.push(variable.category);
                }
            }
        }
        Ok(())
    }

    fn binders(&self, id: ProductionId, start: Place, names: &[Word], scope: &Word) -> Vec<Binder> {
        let slot = |word: &Word| {
            let slot = Element::Slot(self.variable(&word.text)?);
            Some((self.productions[id].slots().position(|own| *own == slot)?, slot.category()?))
        };
        let simple = |name: &Word| {
            let (name, _) = slot(name).filter(|&(_, sort)| self.categories[sort].kind == CategoryKind::Metavariable)?;
            slot(scope).filter(|&(scope, _)| scope != name).map(|(scope, _)| Binder::Simple(name, scope))
        };
        let is_union = names.iter().skip(1).step_by(2).all(|word| word.is("union"));
        let binders = names.iter().step_by(2).map(simple).collect::<Option<Vec<_>>>().filter(|_| is_union);
        let mentioned = names.iter().filter_map(|word| self.variable(&word.text)).map(|variable| variable.category);
        let (place, scope) = (Place { end: scope.place.end, ..start }, slot(scope).map(|own| own.0));
        binders.unwrap_or_else(|| {
            vec![Binder::Other { names: self.collected(id, names), scope, mentioned: mentioned.collect(), place }]
        })
    }

    /// The parts of a union of names.
    fn collected(&self, id: ProductionId, words: &[Word]) -> Option<Vec<Collected>> {
        let part = |words: &[Word]| {
            let (function, words) = match words {
                [function, open, rest @ ..] if open.is("(") && !function.is("(") => (Some(function.text.clone()), rest),
                _ => (None, words),
            };
            let variable = words.iter().find_map(|word| self.variable(&word.text))?;
            let is_list = words.iter().any(|word| dots(word).is_some() || word.is("</"));
            let find = |(slot, element): (usize, &Element)| match element {
                Element::Slot(own) if !is_list && *own == variable => Some((slot, None)),
                Element::List(list) if is_list => {
                    Some((slot, Some(list.columns().position(|own| variable.is_instance_of(own))?)))
                }
                _ => None,
            };
            let (slot, column) = self.productions[id].slots().enumerate().find_map(find)?;
            Some(Collected { slot, column, function })
        };
        words.split(|word| word.is("union")).filter(|words| !words.iter().any(|word| word.is("{}"))).map(part).collect()
    }
}

/// Makes one list of the widest two stretches around the gap that differ only in an index.
fn fold_dots(elements: &mut Vec<Element>, gap: usize, least: usize) -> Option<()> {
    let (before, after) = (elements.get(gap.checked_sub(1)?)?, elements.get(gap)?);
    let separator = before.terminal().filter(|_| before == after).map(str::to_owned);
    let (end, start) = if separator.is_some() { (gap - 1, gap + 1) } else { (gap, gap) };
    let merged = |width: usize| {
        let mut bound = None;
        let pair = |(first, last): (&Element, &Element)| match (first, last) {
            (Element::Slot(first), Element::Slot(last)) => first.merged(last, &mut bound).map(Element::Slot),
            _ => (first == last).then(|| first.clone()),
        };
        let entry: Vec<Element> =
            elements[end - width..end].iter().zip(&elements[start..]).map(pair).collect::<Option<_>>()?;
        bound.map(|_| entry)
    };
    let entry = (1..=end.min(elements.len() - start)).rev().find_map(merged)?;
    elements.splice(end - entry.len()..start + entry.len(), [Element::List(Repeated { entry, separator, least })]);
    Some(())
}
