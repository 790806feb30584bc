//! Writes the module of one language, and what it has besides its types and traversals.
//!
//! Generated tokens have the span of the module's name. With the macro's own, each error of rustc
//! would quote the whole declaration.

use std::hash::{DefaultHasher, Hash, Hasher};

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote_spanned};
use syn::{Ident, Path};

use crate::{
    grammar::{Grammar, alias},
    syntax::Declaration,
};

/// The terminals that every module sees under the same name.
const PRIMITIVES: &str = "bool String f32 f64 i8 i16 i32 i64 isize u8 u16 u32 u64 usize";

/// A language that is being written.
#[derive(Clone, Copy)]
pub struct Module<'a> {
    /// The path of `terrace_ir`.
    pub ir: &'a TokenStream,
    pub declaration: &'a Declaration,
    pub grammar: &'a Grammar,
    pub base: Option<&'a Grammar>,
}

impl Module<'_> {
    pub fn span(&self) -> Span {
        self.declaration.module.span()
    }

    pub fn write(&self) -> TokenStream {
        let Declaration { attributes, visibility, module, .. } = self.declaration;
        let (ir, Grammar { name, nonterminals }) = (self.ir, self.grammar);
        let docs = format!("\n\nThe language `{name}`:\n\n```text\n{}```", self.grammar);
        let terminals = self.terminals();
        let types = nonterminals.iter().map(|nonterminal| self.nonterminal(nonterminal));
        let (traversals, required) = self.traversals();
        let language = self.language(&required);
        let callback = self.callback();
        quote_spanned! {self.span()=>
            #(#attributes)*
            #[doc = #docs]
            #[allow(unused, non_snake_case, non_camel_case_types, non_upper_case_globals)]
            #[allow(private_interfaces, unreachable_pub, irrefutable_let_patterns)]
            #[allow(clippy::all, clippy::pedantic, clippy::nursery)]
            #visibility mod #module {
                use super::*;
                use #ir::declared::{self as __declared, Result};

                #terminals
                #(#types)*
                #language
                #traversals
                #callback
            }
        }
    }

    /// The path of the base, as the module must spell it.
    pub fn base_path(&self) -> TokenStream {
        self.declaration.extends.as_ref().map(seen_from_inside).unwrap_or_default()
    }

    /// Gives each terminal one name here, and exports it for extensions, which need not import it.
    fn terminals(&self) -> TokenStream {
        let base = self.base_path();
        let inherited = self.base.map_or(Vec::new(), Grammar::terminals);
        let own = self.grammar.terminals();
        let is_primitive = |name: &Ident| PRIMITIVES.split(' ').any(|primitive| name == primitive);
        let mut local = TokenStream::new();
        for name in inherited.iter().map(|terminal| alias(terminal)) {
            if !is_primitive(&name) && self.grammar.nonterminal(&name).is_none() {
                local.extend(quote_spanned!(self.span()=> type #name = #base::terminals::#name;));
            }
        }
        let mut exported = TokenStream::new();
        for terminal in own.into_iter().filter(|terminal| !is_primitive(&alias(terminal))) {
            let name = alias(terminal);
            if terminal.get_ident().is_none() && inherited.iter().all(|it| alias(it) != name) {
                let path = seen_from_inside(terminal);
                local.extend(quote_spanned!(self.span()=> type #name = #path;));
            }
            let hidden = format_ident!("__{name}");
            local.extend(quote_spanned!(self.span()=> type #hidden = #name;));
            exported.extend(quote_spanned! {self.span()=>
                /// A terminal.
                pub type #name = super::#hidden;
            });
        }
        quote_spanned! {self.span()=>
            #local
            /// The types of the fields that are not traversed.
            pub mod terminals { #exported }
        }
    }

    /// Makes the first nonterminal a `Language`. `required` has the signatures of the methods
    /// that the two translations require.
    fn language(&self, required: &[Vec<String>; 2]) -> TokenStream {
        let (ir, name, entry) = (self.ir, &self.grammar.name, &self.grammar.nonterminals[0].name);
        let verify = match &self.declaration.verifier {
            Some(verifier) => {
                let verifier = seen_from_inside(verifier);
                quote_spanned!(self.span()=> #verifier(self))
            }
            None => quote_spanned!(self.span()=> Result::Ok(())),
        };
        let option = |value: Option<TokenStream>| match value {
            Some(value) => quote_spanned!(self.span()=> Option::Some(#value)),
            None => quote_spanned!(self.span()=> Option::None),
        };
        let base = option(self.base.map(|base| base.name.to_token_stream()));
        let package =
            option(package().map(|(name, folder)| quote_spanned!(self.span()=> (#name, #folder))));
        let [forwards, backwards] = required;
        let production = self.production_of(entry);
        quote_spanned! {self.span()=>
            impl #entry {
                /// Reads a source file of S-expressions by the grammar.
                pub fn read(source: &#ir::Source) -> Result<Self> {
                    __declared::node::read(source, &#production)
                }
            }

            impl __declared::Declared for #entry {}

            impl #ir::Language for #entry {
                const NAME: &str = #name;
                const HAS_DIALECT: bool = true;
                const GRAMMAR: Option<&'static __declared::grammar::Grammar> =
                    Option::Some(&__declared::grammar::Grammar {
                        entry: &#production,
                        module: ::std::module_path!(),
                        package: #package,
                        base: #base,
                        required: [&[#(#forwards),*], &[#(#backwards),*]],
                    });

                fn print(&self, listing: &mut #ir::text::Listing) {
                    let text = __declared::Text::to_sexp(self);
                    __declared::node::print(&text, &#production, listing);
                }

                fn parse(dump: &#ir::Dump) -> Result<Self> {
                    __declared::node::parse(dump.source, &#production)
                }

                fn verify(&self) -> Result<()> {
                    #verify
                }

                fn size(&self) -> usize {
                    self.node.size()
                }

                fn as_declared(&self) -> Option<&dyn __declared::node::Tree> {
                    Option::Some(self)
                }
            }
        }
    }

    /// The macro through which an extension learns this grammar.
    fn callback(&self) -> TokenStream {
        let text = format!("{:?} {:#}", self.grammar.name, self.grammar);
        // An exported macro's name must be unique in its whole crate.
        let (mut hasher, place) = (DefaultHasher::new(), self.span().unwrap());
        (&text, place.file(), place.line(), place.column()).hash(&mut hasher);
        let unique = format_ident!("__terrace_grammar_{:x}", hasher.finish());
        quote_spanned! {self.span()=>
            #[doc(hidden)]
            #[macro_export]
            #[allow(non_local_definitions)]
            macro_rules! #unique {
                ([$($ir:tt)*] $($extension:tt)*) => {
                    $($ir)*::declared::expand! { [$($ir)*] #text $($extension)* }
                };
            }
            #[doc(hidden)]
            pub use #unique as grammar;
        }
    }
}

/// A path that was written beside the module, as it must be written inside it.
fn seen_from_inside(path: &Path) -> TokenStream {
    let first = &path.segments[0].ident;
    let rest = path.segments.iter().skip(1);
    match &*first.to_string() {
        "self" => quote_spanned!(first.span()=> super #(::#rest)*),
        "super" => quote_spanned!(first.span()=> super::#path),
        _ => path.to_token_stream(),
    }
}

/// The name and the folder of the package that is being compiled, if this is its library.
fn package() -> Option<(String, String)> {
    let variable = |name| std::env::var(name).ok();
    let package = variable("CARGO_PKG_NAME").zip(variable("CARGO_MANIFEST_DIR"));
    package.filter(|_| variable("CARGO_BIN_NAME").is_none())
}
