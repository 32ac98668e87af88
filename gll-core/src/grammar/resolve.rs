//! Resolving names, and checking that each form stands where it has a meaning.

use super::{Alternative, ExprId, Grammar, Op, Section};
use crate::fault::Fault;

impl Grammar {
    /// `extensions` pairs the name before each `|=` with the alternatives after it.
    pub(super) fn resolve(
        &mut self,
        extensions: Vec<(ExprId, Vec<Alternative>)>,
    ) -> Result<(), Fault> {
        for expr in self.exprs.ids() {
            if let Op::Name(name) = self.op(expr) {
                let module = self.exprs[expr].module;
                let fault = || self.fault(expr, format!("there is no rule `{name}`"));
                let rule =
                    self.find(module, name).ok_or_else(|| self.unknown(module, name, fault()))?;
                self.exprs[expr].op = Op::Rule(rule);
            }
        }
        for (name, alternatives) in extensions {
            let Some(rule) = self.rule_of(name) else { continue };
            if self.rules[rule].section != Section::ContextFree {
                let message = format!(
                    "`|=` adds to context-free rules, and `{}` is a token",
                    self.spelling(name)
                );
                return Err(self.fault(name, message));
            }
            self.rules[rule].alternatives.extend(alternatives);
            self.modules[self.exprs[name].module].extends.push(self.rules[rule].module);
        }
        for rule in self.rules.ids() {
            let mut labels = Vec::new();
            for alternative in &self.rules[rule].alternatives {
                for expr in self.walk(alternative.body, Op::parts) {
                    if let Op::Label(_, label) = self.op(expr)
                        && !labels.contains(label)
                    {
                        labels.push(label.clone());
                    }
                }
                if self.rules[rule].section != Section::ContextFree {
                    self.check_lexical(alternative.body)?;
                }
            }
            self.rules[rule].labels = labels;
        }
        Ok(())
    }

    fn check_lexical(&self, body: ExprId) -> Result<(), Fault> {
        for expr in self.walk(body, Op::operands) {
            let help = match *self.op(expr) {
                Op::Rule(rule) if self.rules[rule].section == Section::ContextFree => {
                    "a token is made of literals, classes and other lexical rules"
                }
                Op::Rule(_) | Op::Literal(..) | Op::Class(_) | Op::Seq(_) | Op::Choice(_) => {
                    continue;
                }
                Op::Repeat(..) | Op::Separated { .. } | Op::Until(..) | Op::Except(..) => continue,
                Op::NotFollowed(..) | Op::NotPreceded(..) => continue,
                Op::Lookahead(..) => "in a token, look ahead with `a !>> b`",
                Op::Ordered(_) => "a token takes its longest match: write `|`",
                _ => "it has a meaning only under `context-free syntax`",
            };
            let message = format!("`{}` cannot stand in a lexical rule", self.spelling(expr));
            return Err(self.fault(expr, message).help(help));
        }
        Ok(())
    }
}
