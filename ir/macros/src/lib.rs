//! What `terrace_ir::language!` expands to. Its documentation is there.
//!
//! `syntax` reads a declaration, `grammar` applies it to its base, and `types` and
//! `traversals` write the Rust.
//!
//! A macro cannot look at another module. So each language exports a `macro_rules!` that knows its
//! grammar, and an extension calls that, which calls back here with the grammar as a string.

mod grammar;
mod module;
mod syntax;
mod traversals;
mod types;

use proc_macro2::TokenStream;
use quote::quote;

use crate::{grammar::Grammar, module::Module, syntax::Invocation};

/// Takes `[PATH_OF_TERRACE_IR] "BASE'S GRAMMAR"? DECLARATIONS`.
#[doc(hidden)]
#[proc_macro]
pub fn expand(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    syn::parse(input).map_or_else(syn::Error::into_compile_error, modules).into()
}

fn modules(Invocation { ir, base, declarations }: Invocation) -> TokenStream {
    let mut output = TokenStream::new();
    for mut declaration in declarations {
        if let (Some(path), None) = (&declaration.extends, &base) {
            let tokens = &declaration.tokens;
            output.extend(quote!(#path::grammar! { [#ir] #tokens }));
            continue;
        }
        // The module is written even after a mistake, or every use of it would be another error.
        let mut errors = std::mem::take(&mut declaration.errors);
        let grammar = Grammar::declare(&declaration, base.as_ref(), &mut errors);
        output.extend(errors.into_iter().map(syn::Error::into_compile_error));
        if !grammar.nonterminals.is_empty() {
            let (ir, base) = (&ir, base.as_ref());
            output
                .extend(Module { ir, declaration: &declaration, grammar: &grammar, base }.write());
        }
    }
    output
}
