//! The statements that C, Java and JavaScript have in common.
//!
//! Java refuses code that cannot be reached, and C warns of a label that is not used. So a [`Code`]
//! has neither.

/// What a [`Statement::Break`] leaves: a name, and a number that is unique in its function.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Label(pub &'static str, pub usize);

#[derive(Clone)]
pub(super) enum Statement {
    /// A call or an assignment.
    Do(String),
    If(String, Code),
    Block(Label, Code),
    /// Repeats until a `Break`.
    Loop(Label, Code),
    Break(Label),
    /// Starts the innermost loop's next round.
    Continue,
    Return(String),
}

#[derive(Clone, Default)]
pub(super) struct Code {
    pub statements: Vec<Statement>,
    is_over: bool,
}

impl Code {
    pub fn of(statement: Statement) -> Code {
        let mut code = Code::default();
        code.push(statement);
        code
    }

    /// Whether its end can be reached.
    pub fn is_live(&self) -> bool {
        !self.is_over
    }

    fn leaves(&self, label: Label) -> bool {
        self.statements.iter().any(|statement| match statement {
            Statement::Break(it) => *it == label,
            Statement::If(_, code) | Statement::Block(_, code) | Statement::Loop(_, code) => {
                code.leaves(label)
            }
            _ => false,
        })
    }

    pub fn push(&mut self, mut statement: Statement) {
        if self.is_over {
            return;
        }
        if let Statement::Block(label, code) = &mut statement {
            if code
                .statements
                .pop_if(|it| matches!(it, Statement::Break(it) if it == label))
                .is_some()
            {
                code.is_over = false;
            }
            if !code.leaves(*label) {
                return self.append(std::mem::take(code));
            }
        }
        self.is_over = match &statement {
            Statement::Do(_) | Statement::If(..) | Statement::Block(..) => false,
            Statement::Loop(label, code) => !code.leaves(*label),
            Statement::Break(_) | Statement::Continue | Statement::Return(_) => true,
        };
        self.statements.push(statement);
    }

    pub fn append(&mut self, other: Code) {
        if self.is_live() {
            self.statements.extend(other.statements);
            self.is_over = other.is_over;
        }
    }
}
