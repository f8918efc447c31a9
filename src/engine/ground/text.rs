//! The ground theory in the user's own symbols.

use std::fmt::Write;

use indexmap::IndexMap;

use super::{Ground, Lit, Node};
use crate::engine::ir::Program;

/// A gate that is used twice and has more atoms than this gets a number, so that the text stays linear in size.
const LARGEST_REPEAT: usize = 8;

struct Writer<'g> {
    ground: &'g Ground,
    names: Vec<Option<String>>,
    is_numbered: Vec<bool>,
    numbered: IndexMap<usize, ()>,
}

impl Ground {
    /// For each node that is an atom, the atom.
    pub fn names(&self, program: &Program) -> Vec<Option<String>> {
        let mut names = vec![None; self.circuit.len()];
        for (&rel, atoms) in &self.atoms {
            for (row, atom) in atoms {
                names[atom.node()] = Some(program[rel].atom(row));
            }
        }
        names
    }

    pub fn text(&self, program: &Program) -> String {
        let nodes = || (0..self.circuit.len()).map(Lit::of);
        let names = self.names(program);
        let mut uses = vec![0usize; self.circuit.len()];
        let inputs = nodes().flat_map(|lit| self.circuit.inputs(lit).map(|(input, _)| input));
        for used in inputs.chain(self.clauses().flatten().copied()) {
            uses[used.node()] += 1;
        }

        let (mut sizes, mut is_numbered) = (vec![1; uses.len()], vec![false; uses.len()]);
        for node in nodes().map(Lit::node).filter(|&node| names[node].is_none()) {
            let size: usize = self.circuit.inputs(Lit::of(node)).map(|(input, _)| sizes[input.node()]).sum();
            is_numbered[node] = size > if uses[node] > 1 { LARGEST_REPEAT } else { 100 * LARGEST_REPEAT };
            sizes[node] = if is_numbered[node] { 1 } else { size.max(1) };
        }

        let mut writer = Writer { ground: self, names, is_numbered, numbered: IndexMap::new() };
        let mut text = String::new();
        for clause in self.clauses() {
            let parts: Vec<String> = clause.iter().map(|&lit| writer.literal(lit, clause.len() > 1)).collect();
            let _ = writeln!(text, "{}.", if parts.is_empty() { "false".into() } else { parts.join(" | ") });
        }

        let mut definitions: IndexMap<crate::engine::ir::Owner, String> = IndexMap::new();
        for (&rel, atoms) in &self.atoms {
            let crate::engine::ir::Origin::Defined(definition) = program[rel].origin else { continue };
            for &atom in atoms.values() {
                let Node::Defined { body, .. } = self.circuit.node(atom) else { continue };
                let _ = writeln!(
                    definitions.entry(definition).or_default(),
                    "  {} <- {}.",
                    writer.literal(atom, false),
                    writer.literal(body, false)
                );
            }
        }

        definitions.sort_keys();
        for rules in definitions.values() {
            text += &format!("{{\n{rules}}}\n");
        }
        let mut written = 0;
        while let Some((&node, ())) = writer.numbered.get_index(written) {
            written += 1;
            let _ = writeln!(text, "// [{written}] stands for {}", writer.gate(Lit::of(node), false));
        }
        text
    }
}

impl Writer<'_> {
    fn literal(&mut self, lit: Lit, is_operand: bool) -> String {
        let name = match &self.names[lit.node()] {
            Some(name) if !lit.is_positive() && name.contains(" = ") && !name.ends_with(')') => {
                return format!("~({name})");
            }
            Some(name) => name.clone(),
            None if self.is_numbered[lit.node()] => format!("[{}]", self.numbered.insert_full(lit.node(), ()).0 + 1),
            None => return self.gate(lit, is_operand),
        };
        if lit.is_positive() { name } else { format!("~{name}") }
    }

    fn gate(&mut self, lit: Lit, is_operand: bool) -> String {
        let circuit = &self.ground.circuit;
        let text = match circuit.node(lit) {
            Node::AtLeast { bound, .. } => {
                let is_count = circuit.inputs(lit).all(|(_, weight)| weight == 1);
                let mut term = |(input, weight): (Lit, i64)| match self.literal(input, false) {
                    part if is_count => part,
                    part => format!("sum{{: {part} : {weight}}}"),
                };
                let terms: Vec<String> = circuit.inputs(lit).map(&mut term).collect();
                let comparison = if lit.is_positive() { ">=" } else { "<" };
                return format!("{}({}) {comparison} {bound}", if is_count { "#" } else { "sum" }, terms.join(", "));
            }
            Node::And(_) => {
                let parts: Vec<String> =
                    circuit.inputs(lit).map(|(input, _)| self.literal(input.signed(lit.is_positive()), true)).collect();
                parts.join(if lit.is_positive() { " & " } else { " | " })
            }
            _ => return (lit == Lit::TRUE).to_string(),
        };
        if is_operand { format!("({text})") } else { text }
    }
}
