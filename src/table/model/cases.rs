//! Values for the inputs of a property, as its file lists them or a user gives them.

use super::property::Property;
use super::table::Table;
use crate::source::Text;
use crate::syntax::{NodeId, Tree};
use crate::table::error::{Blame, Checked, Fault, PropertyError, Within};

impl Table {
    /// A term for each input, in their order. A fault in the case as a whole is shown at `place`.
    pub fn read_case(&self, property: &Property, case: &[(Text, Text)], place: &Text) -> Checked<Vec<(Tree, NodeId)>> {
        let variables = || property.inputs.iter().map(|input| &property.variables[input.variable]);
        let inputs = || variables().map(|variable| variable.name.as_str()).collect::<Vec<_>>().join(", ");
        if let Some((name, _)) = case.iter().find(|(name, _)| variables().all(|variable| variable.name != **name)) {
            return Err(name.fault(PropertyError::NoInput(inputs())));
        }
        let mut values = Vec::new();
        for variable in variables() {
            match case.iter().filter(|(name, _)| **name == variable.name).collect::<Vec<_>>()[..] {
                [(_, text)] => values.push(self.parse_term(variable.sort, text)?),
                _ => return Err(place.fault(PropertyError::NotOneValue(variable.name.clone(), inputs()))),
            }
        }
        Ok(values)
    }

    pub(in crate::table) fn faults_in_cases(&self) -> Vec<Fault> {
        let mut faults = Vec::new();
        for property in &self.properties {
            for (place, case) in &property.cases {
                let fault = self.read_case(property, case, place).err();
                faults.extend(fault.map(|fault| fault.within(Within::Property(Text::made(&property.name)))));
            }
        }
        faults
    }
}
