//! Writes the types of one nonterminal: a handle such as `Expr`, and the enum `ExprForm`.

use proc_macro2::TokenStream;
use quote::{format_ident, quote_spanned};
use syn::{Ident, Path};

use crate::{
    grammar::{Field, Form, Nonterminal, Shape, alias, keys},
    module::Module,
};

impl Module<'_> {
    pub fn nonterminal(&self, nonterminal: &Nonterminal) -> TokenStream {
        let parts = [Self::handle, Self::tree, Self::text, Self::production];
        parts.into_iter().map(|part| part(self, nonterminal)).collect()
    }

    /// An identifier that the macro has made up. It may be a keyword, such as `type`.
    pub fn ident(&self, text: &str) -> Ident {
        match syn::parse_str::<Ident>(text).is_ok() && text != "gen" {
            true => Ident::new(text, self.span()),
            false => Ident::new_raw(text, self.span()),
        }
    }

    pub fn enum_of(&self, nonterminal: &Nonterminal) -> Ident {
        self.ident(&format!("{}Form", nonterminal.name))
    }

    pub fn production_of(&self, nonterminal: &Ident) -> Ident {
        self.ident(&format!("__{nonterminal}_PRODUCTION"))
    }

    /// The names of a form's fields, as parameters and in patterns.
    pub fn names_of(&self, fields: &[Field]) -> Vec<Ident> {
        keys(fields).iter().map(|key| self.ident(key)).collect()
    }

    /// `Form(parts)`, or `Form` alone. This is a variant, a pattern or a value.
    pub fn variant(&self, form: &Form, parts: &[impl quote::ToTokens]) -> TokenStream {
        let name = &form.name;
        match form.has_parentheses {
            true => quote_spanned!(self.span()=> #name(#(#parts),*)),
            false => quote_spanned!(self.span()=> #name),
        }
    }

    /// The Rust type of a shape, given that of each leaf.
    pub fn type_of(&self, shape: &Shape, leaf: &dyn Fn(&Path) -> TokenStream) -> TokenStream {
        let inner = |shape: &Shape| self.type_of(shape, leaf);
        match shape {
            Shape::Leaf(path) => leaf(path),
            Shape::List(item) => {
                let item = inner(item);
                quote_spanned!(self.span()=> Vec<#item>)
            }
            Shape::Optional(item) => {
                let item = inner(item);
                quote_spanned!(self.span()=> Option<#item>)
            }
            Shape::Tuple(fields) => {
                let fields = fields.iter().map(|field| inner(&field.shape));
                quote_spanned!(self.span()=> (#(#fields,)*))
            }
        }
    }

    /// The type of a leaf. Every mention of a terminal has the span of the first, so that rustc
    /// reports one that is misspelt, or lacks `Text`, just once.
    pub fn leaf(&self, leaf: &Path) -> TokenStream {
        let first = self.grammar.terminals().into_iter().find(|it| alias(it) == alias(leaf));
        let name = alias(first.unwrap_or(leaf));
        quote_spanned!(name.span()=> #name)
    }

    fn handle(&self, nonterminal: &Nonterminal) -> TokenStream {
        let (ir, Nonterminal { docs, name, forms, .. }) = (self.ir, nonterminal);
        let enumeration = self.enum_of(nonterminal);
        let handle_docs =
            format!("\n\nA [`{enumeration}`] with its place. A clone shares the tree.");
        let enum_docs = format!("What a [`{name}`] can be.");
        let (mut variants, mut constructors) = (Vec::new(), Vec::new());
        for form in forms {
            let (constructor, docs, summary) = (&form.name, &form.docs, format!("\n\n`{form}`"));
            let types = Vec::from_iter(
                form.fields.iter().map(|it| self.type_of(&it.shape, &|it| self.leaf(it))),
            );
            let names = self.names_of(&form.fields);
            let (variant, value) = (self.variant(form, &types), self.variant(form, &names));
            variants
                .push(quote_spanned!(self.span()=> #(#[doc = #docs])* #[doc = #summary] #variant));
            constructors.push(quote_spanned! {self.span()=>
                #(#[doc = #docs])* #[doc = #summary]
                pub fn #constructor(#(#names: #types),*) -> #name {
                    #name::from(#enumeration::#value)
                }
            });
        }
        quote_spanned! {self.span()=>
            #(#[doc = #docs])* #[doc = #handle_docs]
            #[derive(Clone)]
            pub struct #name { node: __declared::node::Node<#enumeration> }

            #[doc = #enum_docs]
            #[derive(Clone)]
            pub enum #enumeration { #(#variants),* }

            impl #name {
                #(#constructors)*

                /// What it is. To recurse into it, use [`with`](Self::with).
                pub fn form(&self) -> &#enumeration {
                    self.node.form()
                }

                /// Gives its form to `work`, which runs at its place and with room on the stack.
                pub fn with<'a, T>(&'a self, work: impl FnOnce(&'a #enumeration) -> T) -> T {
                    __declared::enter(self, || work(self.node.form()))
                }

                /// Where it came from.
                pub fn span(&self) -> #ir::Span {
                    self.node.span
                }

                /// The same, at another place. A parser gives each node its span so.
                pub fn at(mut self, span: #ir::Span) -> Self {
                    self.node.span = span;
                    self
                }

                /// Every node of type `N` in this tree, each before those inside it.
                pub fn all<N: __declared::node::Tree>(&self) -> Vec<&N> {
                    __declared::node::all(self)
                }
            }

            /// A node at the present place.
            impl From<#enumeration> for #name {
                fn from(form: #enumeration) -> Self {
                    let span = #ir::Span::here();
                    Self { node: __declared::node::Node::new(form, span, #enumeration::__children) }
                }
            }
        }
    }

    /// Lets code that knows no grammar go through the tree.
    fn tree(&self, nonterminal: &Nonterminal) -> TokenStream {
        let (ir, name, enumeration) = (self.ir, &nonterminal.name, self.enum_of(nonterminal));
        let arms = self.for_each_child(
            nonterminal,
            &|_, child| quote_spanned!(self.span()=> __visit(#child);),
        );
        quote_spanned! {self.span()=>
            impl #enumeration {
                fn __children<'a>(&'a self, __visit: &mut dyn FnMut(&'a dyn __declared::node::Tree)) {
                    match *self { #arms }
                }
            }

            impl __declared::node::Tree for #name {
                fn place(&self) -> #ir::Span { self.node.span }
                fn nodes(&self) -> usize { self.node.size() }
                fn text(&self) -> __declared::Sexp { __declared::Text::to_sexp(self) }
                fn children<'a>(&'a self, visit: &mut dyn FnMut(&'a dyn __declared::node::Tree)) {
                    self.node.form().__children(visit);
                }
            }
        }
    }

    /// The arms of a `match` that does `action` to each child of a form, from left to right.
    pub fn for_each_child(&self, nonterminal: &Nonterminal, action: Action) -> TokenStream {
        let enumeration = self.enum_of(nonterminal);
        let arm = |form: &Form| {
            let (pattern, names) = self.pattern(form);
            let steps = form
                .fields
                .iter()
                .zip(&names)
                .map(|(it, name)| self.descend(&it.shape, name, action));
            quote_spanned!(self.span()=> #enumeration::#pattern => { #(#steps)* })
        };
        nonterminal.forms.iter().map(arm).collect()
    }

    /// `Form(ref a, ref b)`, and its variables. With `ref`, an enum of no forms can be matched too.
    pub fn pattern(&self, form: &Form) -> (TokenStream, Vec<Ident>) {
        let names = self.names_of(&form.fields);
        let parts =
            Vec::from_iter(names.iter().map(|name| quote_spanned!(self.span()=> ref #name)));
        (self.variant(form, &parts), names)
    }

    /// Names for the parts of the tuple `value`.
    pub fn parts_of(&self, value: &Ident, fields: &[Field]) -> Vec<Ident> {
        (0..fields.len()).map(|index| format_ident!("{}_{}", value, index)).collect()
    }

    fn descend(&self, shape: &Shape, value: &Ident, action: Action) -> TokenStream {
        match shape {
            Shape::Leaf(leaf) => {
                self.grammar.named_by(leaf).map(|it| action(it, value)).unwrap_or_default()
            }
            Shape::List(item) | Shape::Optional(item) => {
                let step = self.descend(item, value, action);
                quote_spanned!(self.span()=> for #value in #value.iter() { #step })
            }
            Shape::Tuple(fields) => {
                let parts = self.parts_of(value, fields);
                let steps = fields
                    .iter()
                    .zip(&parts)
                    .map(|(it, part)| self.descend(&it.shape, part, action));
                quote_spanned!(self.span()=> { let (#(#parts,)*) = #value; #(#steps)* })
            }
        }
    }

    /// `Text`, and the standard traits that go by it.
    fn text(&self, nonterminal: &Nonterminal) -> TokenStream {
        let (ir, name, enumeration) = (self.ir, &nonterminal.name, self.enum_of(nonterminal));
        let production = self.production_of(name);
        let (mut writes, mut reads) = (Vec::new(), Vec::new());
        for (position, form) in nonterminal.forms.iter().enumerate() {
            let (pattern, names) = self.pattern(form);
            let fields =
                form.fields.iter().zip(&names).map(|(it, name)| self.write_field(&it.shape, name));
            writes.push(quote_spanned! {self.span()=>
                #enumeration::#pattern => (|| (#position, Vec::from([#(#fields),*])))()
            });
            let fields = form.fields.iter().enumerate().map(|(index, field)| {
                self.read_field(&field.shape, quote_spanned!(self.span()=> &fields[#index]))
            });
            let value = self.variant(form, &Vec::from_iter(fields));
            reads.push(quote_spanned!(self.span()=> #position => (|| Result::<_>::Ok(#enumeration::#value))()));
        }
        // Each arm is a closure, or an unoptimised frame would hold the temporaries of all arms.
        quote_spanned! {self.span()=>
            impl __declared::Text for #name {
                fn to_sexp(&self) -> __declared::Sexp {
                    let (position, fields): (usize, Vec<__declared::Sexp>) =
                        #ir::deeper(|| match *self.node.form() { #(#writes,)* });
                    #production.put_together(position, &fields, self.node.span)
                }

                fn from_sexp(sexp: &__declared::Sexp) -> Result<Self> {
                    let (position, fields) = #production.take_apart(sexp)?;
                    let form: Result<#enumeration> = #ir::deeper(|| match position {
                        #(#reads,)*
                        _ => ::std::unreachable!("the production has only these forms"),
                    });
                    Result::Ok(Self::from(form?).at(sexp.span()))
                }

                fn resembles(sexp: &__declared::Sexp) -> bool {
                    #production.resembles(sexp)
                }
            }

            /// Its text, on one line.
            impl ::std::fmt::Display for #name {
                fn fmt(&self, f: &mut ::std::fmt::Formatter) -> ::std::fmt::Result {
                    ::std::fmt::Display::fmt(&__declared::Text::to_sexp(self), f)
                }
            }

            impl ::std::fmt::Debug for #name {
                fn fmt(&self, f: &mut ::std::fmt::Formatter) -> ::std::fmt::Result {
                    ::std::fmt::Display::fmt(self, f)
                }
            }

            impl ::std::fmt::Debug for #enumeration {
                fn fmt(&self, f: &mut ::std::fmt::Formatter) -> ::std::fmt::Result {
                    ::std::fmt::Display::fmt(&#name::from(self.clone()), f)
                }
            }

            impl ::std::str::FromStr for #name {
                type Err = #ir::Diagnostic;

                fn from_str(text: &str) -> Result<Self> {
                    __declared::node::from_str(text)
                }
            }

            /// Trees are equal if their texts are. Places are not compared.
            impl PartialEq for #name {
                fn eq(&self, other: &Self) -> bool {
                    ::std::ptr::eq(self.node.form(), other.node.form())
                        || self.node.size() == other.node.size()
                            && __declared::Text::to_sexp(self) == __declared::Text::to_sexp(other)
                }
            }

            impl Eq for #name {}

            impl ::std::hash::Hash for #name {
                fn hash<H: ::std::hash::Hasher>(&self, state: &mut H) {
                    ::std::hash::Hash::hash(&__declared::Text::to_sexp(self), state);
                }
            }
        }
    }

    /// `<Leaf as Text>::method`, all at the place of the leaf.
    fn text_method(&self, leaf: &Path, method: &str) -> TokenStream {
        let leaf = self.leaf(leaf);
        let span = syn::spanned::Spanned::span(&leaf);
        let method = Ident::new(method, span);
        quote_spanned!(span=> <#leaf as __declared::Text>::#method)
    }

    fn write_field(&self, shape: &Shape, value: &Ident) -> TokenStream {
        match shape {
            Shape::Leaf(leaf) => {
                let write = self.text_method(leaf, "to_sexp");
                quote_spanned!(self.span()=> #write(#value))
            }
            Shape::List(item) | Shape::Optional(item) => {
                let item = self.write_field(item, value);
                quote_spanned!(self.span()=> __declared::Sexp::list(#value.iter().map(|#value| #item)))
            }
            Shape::Tuple(fields) => {
                let parts = self.parts_of(value, fields);
                let items =
                    fields.iter().zip(&parts).map(|(it, part)| self.write_field(&it.shape, part));
                quote_spanned!(self.span()=> { let (#(#parts,)*) = #value; __declared::Sexp::list([#(#items),*]) })
            }
        }
    }

    fn read_field(&self, shape: &Shape, sexp: TokenStream) -> TokenStream {
        let reader = |item: &Shape| {
            let item = self.read_field(item, quote_spanned!(self.span()=> item));
            quote_spanned!(self.span()=> |item| Result::<_>::Ok(#item))
        };
        match shape {
            Shape::Leaf(leaf) => {
                let read = self.text_method(leaf, "from_sexp");
                quote_spanned!(self.span()=> #read(#sexp)?)
            }
            Shape::List(item) => {
                let read = reader(item);
                quote_spanned!(self.span()=> (#sexp).items().iter().map(#read).collect::<Result<Vec<_>>>()?)
            }
            Shape::Optional(item) => {
                let read = reader(item);
                quote_spanned!(self.span()=> (#sexp).items().first().map(#read).transpose()?)
            }
            Shape::Tuple(fields) => {
                let parts = fields.iter().enumerate().map(|(index, field)| {
                    self.read_field(
                        &field.shape,
                        quote_spanned!(self.span()=> &(#sexp).items()[#index]),
                    )
                });
                quote_spanned!(self.span()=> (#(#parts,)*))
            }
        }
    }

    /// The nonterminal as data, for the reader, the printer and JSON.
    fn production(&self, nonterminal: &Nonterminal) -> TokenStream {
        let (name, production) =
            (nonterminal.name.to_string(), self.production_of(&nonterminal.name));
        let words = nonterminal.snake().replace('_', " ");
        let article = if words.starts_with(['a', 'e', 'i', 'o']) { "an" } else { "a" };
        let noun = nonterminal.noun.clone().unwrap_or_else(|| format!("{article} {words}"));
        let forms = nonterminal.forms.iter().map(|form| {
            let notation = match form.head_word() {
                Some(head) if form.has_parentheses => quote_spanned!(self.span()=> Headed(#head)),
                Some(word) => quote_spanned!(self.span()=> Word(#word)),
                None => quote_spanned!(self.span()=> Headless),
            };
            let (name, fields) = (form.name.to_string(), self.field_table(&form.fields));
            quote_spanned! {self.span()=>
                __declared::grammar::Form {
                    name: #name, notation: __declared::grammar::Notation::#notation, fields: #fields
                }
            }
        });
        quote_spanned! {self.span()=>
            static #production: __declared::grammar::Production =
                __declared::grammar::Production { name: #name, noun: #noun, forms: &[#(#forms),*] };
        }
    }

    fn field_table(&self, fields: &[Field]) -> TokenStream {
        let rows = fields.iter().zip(keys(fields)).map(|(Field { shape, is_spliced, .. }, name)| {
            let shape = self.shape_table(shape);
            quote_spanned!(self.span()=> __declared::grammar::Field { name: #name, shape: #shape, is_spliced: #is_spliced })
        });
        quote_spanned!(self.span()=> &[#(#rows),*])
    }

    fn shape_table(&self, shape: &Shape) -> TokenStream {
        let (variant, inner) = match shape {
            Shape::Leaf(leaf) if let Some(nonterminal) = self.grammar.named_by(leaf) => {
                let production = self.production_of(&nonterminal.name);
                ("Nonterminal", quote_spanned!(self.span()=> &#production))
            }
            Shape::Leaf(leaf) => ("Terminal", self.text_method(leaf, "resembles")),
            Shape::List(item) | Shape::Optional(item) => {
                let item = self.shape_table(item);
                let variant = if matches!(shape, Shape::List(_)) { "List" } else { "Optional" };
                (variant, quote_spanned!(self.span()=> &#item))
            }
            Shape::Tuple(fields) => ("Tuple", self.field_table(fields)),
        };
        let variant = self.ident(variant);
        quote_spanned!(self.span()=> __declared::grammar::Shape::#variant(#inner))
    }
}

/// Writes a statement about a child of this nonterminal, which the variable holds.
type Action<'a> = &'a dyn Fn(&Nonterminal, &Ident) -> TokenStream;
