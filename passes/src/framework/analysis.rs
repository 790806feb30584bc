//! What an analysis is, and the cache that lets several share their work.

use std::{
    any::{Any, TypeId},
    cell::RefCell,
    ops::Deref,
    rc::Rc,
};

use terrace_ir::{
    graph::{BlockId, Function, Printer},
    machine,
};

use super::withheld::Withheld;

/// Something that can be worked out about one function, and that `--show` can print.
///
/// ```
/// use terrace_ir::{Span, Type, graph::{BlockId, Function, Printer}};
/// use terrace_passes::analysis::{Analysis, Facts, Loops};
///
/// /// How often each block is guessed to run: ten times for each loop around it.
/// struct Frequencies(std::rc::Rc<Loops>);
///
/// impl Analysis for Frequencies {
///     const NAME: &str = "frequencies";
///
///     fn compute(_: &Function, facts: &Facts) -> Self {
///         Self(facts.get())
///     }
///
///     fn describe(&self, block: BlockId, _: &Printer) -> Vec<String> {
///         vec![10_u64.saturating_pow(self.0.depth(block)).to_string()]
///     }
/// }
///
/// let function = Function::new("f".into(), Type::Void, Span::NONE);
/// let said = Frequencies::of(&function).describe(function.entry(), &Printer::new(&function));
/// assert_eq!(said, ["1"]);
/// ```
pub trait Analysis: Sized + 'static {
    /// The name that users know it by.
    const NAME: &str;

    /// Works it out. Ask `facts` for the analyses that it builds on.
    fn compute(function: &Function, facts: &Facts) -> Self;

    /// What it says about one block, as short phrases in the names of the dump.
    fn describe(&self, block: BlockId, printer: &Printer) -> Vec<String>;

    /// What it says about each block of `machine` code, in order, if it applies to that.
    fn describe_machine(_function: &machine::Function) -> Option<Vec<Vec<String>>> {
        None
    }

    /// Works it out for a tidy function. To share work between analyses, use [`Facts`].
    fn of(function: &Function) -> Self {
        Withheld::assert_not(Self::NAME);
        Self::compute(function, &Facts::about(function))
    }
}

/// The analyses of one function, each computed at most once.
pub struct Facts<'a> {
    function: &'a Function,
    known: RefCell<Vec<(TypeId, Rc<dyn Any>)>>,
}

impl<'a> Facts<'a> {
    /// Nothing known yet about a tidy function.
    pub fn about(function: &'a Function) -> Self {
        Self { function, known: RefCell::default() }
    }

    /// The result of the analysis `A`, which cannot go stale: the function stays borrowed.
    ///
    /// ```compile_fail,E0502
    /// # use terrace_passes::analysis::{Dominators, Facts};
    /// # fn edit(mut function: terrace_ir::graph::Function) {
    /// let dominators = Facts::about(&function).current::<Dominators>();
    /// function.add_block();
    /// dominators.preorder();
    /// # }
    /// ```
    pub fn current<A: Analysis>(&self) -> impl Deref<Target = A> + use<'a, A> {
        self.get::<A>()
    }

    /// The result of the analysis `A`, [to keep](crate::analysis#stale-answers) while the function is edited.
    pub fn get<A: Analysis>(&self) -> Rc<A> {
        let known = self.known.borrow().iter().find(|entry| entry.0 == TypeId::of::<A>()).cloned();
        known.and_then(|entry| entry.1.downcast().ok()).unwrap_or_else(|| {
            Withheld::assert_not(A::NAME);
            let result = Rc::new(A::compute(self.function, self));
            self.known.borrow_mut().push((TypeId::of::<A>(), result.clone()));
            result
        })
    }
}

/// An analysis as the registry holds it.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct RegisteredAnalysis {
    /// The name that users know it by.
    pub name: &'static str,
    /// What it says about each block of a function, in order.
    pub describe: fn(&Function) -> Vec<Vec<String>>,
    /// The same for `machine`, if it applies to that.
    pub describe_machine: fn(&machine::Function) -> Option<Vec<Vec<String>>>,
}

impl RegisteredAnalysis {
    pub(crate) fn of<A: Analysis>() -> Self {
        let describe = |function: &Function| {
            let (result, printer) = (A::of(function), Printer::new(function));
            function.block_ids().map(|block| result.describe(block, &printer)).collect()
        };
        Self { name: A::NAME, describe, describe_machine: A::describe_machine }
    }
}
