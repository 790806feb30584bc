//! Writes the traits `Translate`, `TranslateBack`, `Rewrite` and `Visit`.
//!
//! The first three are one thing: a translation between two grammars. It copies each form that
//! both have, and requires a method for each form that it cannot copy.

use heck::ToSnakeCase;
use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::{Ident, Path};

use crate::{
    grammar::{Field, Form, Grammar, Nonterminal, Shape, alias},
    module::Module,
};

impl Module<'_> {
    /// All four, and the signatures that the translations from and to the base require.
    pub fn traversals(&self) -> (TokenStream, [Vec<String>; 2]) {
        let own = Side { grammar: self.grammar, module: None };
        let translation = |from, to| Translation { module: *self, from, to, required: Vec::new() };
        let mut output = self.visit();
        output
            .extend(translation(own, own).write("Rewrite", "A pass from this language to itself."));
        let mut required = [Vec::new(), Vec::new()];
        if let Some(grammar) = self.base {
            let path = self.base_path();
            let base = Side { grammar, module: Some(&path) };
            let directions = [
                (translation(base, own), "Translate", "A pass from the base to this language."),
                (translation(own, base), "TranslateBack", "A pass from this language to its base."),
            ];
            for ((mut translation, name, docs), signatures) in
                directions.into_iter().zip(&mut required)
            {
                output.extend(translation.write(name, docs));
                *signatures = translation.required.into_iter().map(|it| it.text).collect();
            }
        }
        (output, required)
    }

    fn visit(&self) -> TokenStream {
        let call =
            |nonterminal: &Nonterminal| self.ident(&format!("visit_{}", nonterminal.snake()));
        let methods = self.grammar.nonterminals.iter().map(|nonterminal| {
            let (name, enumeration, visit) =
                (&nonterminal.name, self.enum_of(nonterminal), call(nonterminal));
            let [inspect, walk] =
                ["inspect", "walk"].map(|it| self.ident(&format!("{it}_{}", nonterminal.snake())));
            let arms = self.for_each_child(nonterminal, &|nonterminal, child| {
                let visit = call(nonterminal);
                quote_spanned!(self.span()=> self.#visit(#child)?;)
            });
            quote_spanned! {self.span()=>
                /// Visits one node. Call this, and do not override it.
                fn #visit(&mut self, node: &#name) -> Result<()> {
                    node.with(|form| self.#inspect(form))
                }

                /// Override this, to look at some forms.
                fn #inspect(&mut self, form: &#enumeration) -> Result<()> {
                    self.#walk(form)
                }

                /// Visits the children of a form, from left to right. Fall through to this.
                fn #walk(&mut self, form: &#enumeration) -> Result<()> {
                    match *form { #arms }
                    Result::Ok(())
                }
            }
        });
        let entry = &self.grammar.nonterminals[0];
        let (program, visit) = (&entry.name, call(entry));
        quote_spanned! {self.span()=>
            /// Goes through a tree to gather facts in `self`, or to find a mistake.
            pub trait Visit { #(#methods)* }

            /// A new `V`, after it has visited a whole program.
            pub fn visit<V: Visit + Default>(program: &#program) -> Result<V> {
                let mut visitor = V::default();
                Visit::#visit(&mut visitor, program)?;
                Result::Ok(visitor)
            }
        }
    }
}

/// One of the two languages of a translation.
#[derive(Clone, Copy)]
struct Side<'a> {
    grammar: &'a Grammar,
    /// Its path, unless it is the module that is being written.
    module: Option<&'a TokenStream>,
}

struct Translation<'a> {
    module: Module<'a>,
    from: Side<'a>,
    to: Side<'a>,
    required: Vec<Required>,
}

/// A method that has no default.
struct Required {
    name: Ident,
    signature: TokenStream,
    docs: String,
    /// The signature for a student's starting crate, where the input language is called `old`.
    text: String,
}

/// The pairs of nonterminals that a copied form needs a method for, as `expr_to_atom`.
type Pairs<'a> = Vec<(&'a Nonterminal, &'a Nonterminal)>;

impl<'a> Translation<'a> {
    fn write(&mut self, name: &str, docs: &str) -> TokenStream {
        let span = self.module.span();
        let (from, to) = (self.from.grammar, self.to.grammar);
        let shared =
            from.nonterminals.iter().filter_map(|it| Some((it, to.nonterminal(&it.name)?)));
        let methods = Vec::from_iter(shared.map(|(old, new)| self.methods(old, new)));
        let required = self.required.iter().map(
            |Required { signature, docs, .. }| quote_spanned!(span=> #[doc = #docs] #signature;),
        );
        let (function, name) = (self.module.ident(&name.to_snake_case()), self.module.ident(name));
        let function_docs =
            format!("Takes a whole program through a new `P`, which is a [`{name}`].");
        let entry = &from.nonterminals[0];
        let (old, new) = (self.item(self.from, &entry.name), self.item(self.to, &entry.name));
        let call = self.module.ident(&entry.snake());
        quote_spanned! {span=>
            #[doc = #docs]
            pub trait #name { #(#required)* #(#methods)* }

            #[doc = #function_docs]
            pub fn #function<P: #name + Default>(program: &#old) -> Result<#new> {
                #name::#call(&mut P::default(), program)
            }
        }
    }

    /// A type of one side. Signatures spell it as a user would, since editors copy them.
    fn item(&self, side: Side, name: &Ident) -> TokenStream {
        let name = Ident::new(&name.to_string(), self.module.span());
        let module = side.module.into_iter();
        quote_spanned!(self.module.span()=> #(#module::)* #name)
    }

    fn methods(&mut self, old: &'a Nonterminal, new: &'a Nonterminal) -> TokenStream {
        let span = self.module.span();
        let [call, each, hook, default] = ["", "each_", "match_", "default_"]
            .map(|it| self.module.ident(&format!("{it}{}", old.snake())));
        let enumeration = self.item(self.from, &self.module.enum_of(old));
        let (input, output) = (self.item(self.from, &old.name), self.item(self.to, &new.name));
        let arms = Vec::from_iter(old.forms.iter().map(|form| {
            let pattern = self.module.pattern(form).0;
            let result = self.copy(form, new).unwrap_or_else(|| self.require(old, form, &output));
            // A closure, or an unoptimised frame would hold the temporaries of all arms.
            quote_spanned!(span=> #enumeration::#pattern => (|| -> Result<#output> { #result })())
        }));
        quote_spanned! {span=>
            /// Translates one node. Call this, and do not override it.
            fn #call(&mut self, node: &#input) -> Result<#output> {
                node.with(|form| self.#hook(form))
            }

            /// Translates some nodes, from left to right.
            fn #each(&mut self, nodes: &[#input]) -> Result<Vec<#output>> {
                nodes.iter().map(|node| self.#call(node)).collect()
            }

            /// Override this, to change some forms.
            fn #hook(&mut self, form: &#enumeration) -> Result<#output> {
                self.#default(form)
            }

            /// Makes the same form from its translated children, or calls the form's own method.
            /// Fall through to this.
            fn #default(&mut self, form: &#enumeration) -> Result<#output> {
                match *form { #(#arms,)* }
            }
        }
    }

    /// Requires a method for a form that cannot be copied, and gives the call of it.
    fn require(&mut self, old: &Nonterminal, form: &Form, output: &TokenStream) -> TokenStream {
        let span = self.module.span();
        let method = self.module.ident(&format!(
            "{}_{}",
            old.snake(),
            form.name.to_string().to_snake_case()
        ));
        let names = self.module.names_of(&form.fields);
        let types = form.fields.iter().map(|field| match &field.shape {
            Shape::List(item) => {
                let item = self.input_type(item);
                quote_spanned!(span=> [#item])
            }
            shape => self.input_type(shape),
        });
        let signature =
            quote_spanned!(span=> fn #method(&mut self #(, #names: &#types)*) -> Result<#output>);
        let docs = format!("Translates `{form}`, which is gone or has changed.");
        let parameters = names.iter().zip(&form.fields).map(|(name, field)| match &field.shape {
            Shape::List(item) => format!(", {name}: &[{}]", self.input_text(item)),
            shape => format!(", {name}: &{}", self.input_text(shape)),
        });
        let parameters = String::from_iter(parameters);
        let text = format!("fn {method}(&mut self{parameters}) -> Result<{}>", old.name);
        self.required.push(Required { name: method.clone(), signature, docs, text });
        quote_spanned!(span=> self.#method(#(#names),*))
    }

    fn input_text(&self, shape: &Shape) -> String {
        match shape {
            Shape::Leaf(leaf) if self.from.grammar.named_by(leaf).is_some() => {
                format!("old::{}", alias(leaf))
            }
            Shape::Leaf(leaf) => alias(leaf).to_string(),
            Shape::List(item) => format!("Vec<{}>", self.input_text(item)),
            Shape::Optional(item) => format!("Option<{}>", self.input_text(item)),
            Shape::Tuple(fields) => {
                let parts = Vec::from_iter(fields.iter().map(|it| self.input_text(&it.shape)));
                format!("({}{})", parts.join(", "), if parts.len() == 1 { "," } else { "" })
            }
        }
    }

    fn input_type(&self, shape: &Shape) -> TokenStream {
        self.module.type_of(shape, &|leaf: &Path| match (
            self.from.grammar.named_by(leaf),
            self.from.module,
        ) {
            (Some(nonterminal), _) => self.item(self.from, &nonterminal.name),
            // The extension has given a terminal's name to a nonterminal.
            (None, Some(base)) if self.module.grammar.named_by(leaf).is_some() => {
                quote_spanned!(self.module.span()=> #base::terminals::#leaf)
            }
            (None, _) => self.module.leaf(leaf),
        })
    }

    /// The code that makes `form` anew as a `new`, if that has a form of the same name and shape.
    fn copy(&mut self, form: &Form, new: &'a Nonterminal) -> Option<TokenStream> {
        let mut pairs = Pairs::new();
        let node = self.copy_into(form, new, self.to.grammar.nonterminals.len(), &mut pairs)?;
        let span = self.module.span();
        for (old, new) in pairs {
            let method = self.pair_method(old, new);
            let name = self.module.ident(&old.snake());
            let (input, output) = (self.item(self.from, &old.name), self.item(self.to, &new.name));
            let signature =
                quote_spanned!(span=> fn #method(&mut self, #name: &#input) -> Result<#output>);
            let docs =
                format!("Translates a child that was `{}` and is now `{}`.", old.name, new.name);
            let (old, new) = (&old.name, &new.name);
            let text = format!("fn {method}(&mut self, {name}: &old::{old}) -> Result<{new}>");
            if self.required.iter().all(|known| known.name != method) {
                self.required.push(Required { name: method, signature, docs, text });
            }
        }
        Some(quote_spanned!(span=> Result::Ok(#node)))
    }

    /// The form may have moved inside so many headless wrappers, as `Int` does into `Atom`.
    fn copy_into(
        &self,
        form: &Form,
        new: &'a Nonterminal,
        depth: usize,
        pairs: &mut Pairs<'a>,
    ) -> Option<TokenStream> {
        let span = self.module.span();
        let output = self.item(self.to, &new.name);
        if let Some(same) = new.forms.iter().find(|each| each.name == form.name) {
            let is_rewrite = std::ptr::eq(self.from.grammar, self.to.grammar);
            if (same.is_declared_anew || form.is_declared_anew) && !is_rewrite {
                return None;
            }
            let names = self.module.names_of(&form.fields);
            let (name, fields) =
                (&same.name, self.fields(&form.fields, &same.fields, &names, pairs)?);
            return Some(quote_spanned!(span=> #output::#name(#(#fields),*)));
        }
        new.forms.iter().find_map(|wrapper| {
            let inner = self.to.grammar.named_by(wrapper.wrapped()?)?;
            let mut own_pairs = Pairs::new();
            let (name, node) = (
                &wrapper.name,
                self.copy_into(form, inner, depth.checked_sub(1)?, &mut own_pairs)?,
            );
            pairs.extend(own_pairs);
            Some(quote_spanned!(span=> #output::#name(#node)))
        })
    }

    fn fields(
        &self,
        old: &[Field],
        new: &[Field],
        values: &[Ident],
        pairs: &mut Pairs<'a>,
    ) -> Option<Vec<TokenStream>> {
        (old.len() == new.len()).then_some(())?;
        let fields = old.iter().zip(new).zip(values);
        fields.map(|((old, new), value)| self.field(&old.shape, &new.shape, value, pairs)).collect()
    }

    /// The code that translates the field `value`, unless its shape has changed.
    fn field(
        &self,
        old: &Shape,
        new: &Shape,
        value: &Ident,
        pairs: &mut Pairs<'a>,
    ) -> Option<TokenStream> {
        let span = self.module.span();
        Some(match (old, new) {
            (Shape::Leaf(old), Shape::Leaf(new)) => {
                match (self.from.grammar.named_by(old), self.to.grammar.named_by(new)) {
                    (None, None) if alias(old) == alias(new) => {
                        quote_spanned!(span=> Clone::clone(#value))
                    }
                    (Some(old), Some(new)) if old.name == new.name => {
                        let call = self.module.ident(&old.snake());
                        quote_spanned!(span=> self.#call(#value)?)
                    }
                    (Some(old), Some(new)) => {
                        pairs.push((old, new));
                        let call = self.pair_method(old, new);
                        quote_spanned!(span=> #value.with(|_| self.#call(#value))?)
                    }
                    _ => return None,
                }
            }
            (Shape::List(old), Shape::List(new)) => {
                let item = self.field(old, new, value, pairs)?;
                quote_spanned!(span=> #value.iter().map(|#value| Result::Ok(#item)).collect::<Result<Vec<_>>>()?)
            }
            (Shape::Optional(old), Shape::Optional(new)) => {
                let item = self.field(old, new, value, pairs)?;
                quote_spanned!(span=> #value.as_ref().map(|#value| Result::<_>::Ok(#item)).transpose()?)
            }
            (Shape::Tuple(old), Shape::Tuple(new)) => {
                let parts = self.module.parts_of(value, old);
                let fields = self.fields(old, new, &parts, pairs)?;
                quote_spanned!(span=> { let (#(#parts,)*) = #value; (#(#fields,)*) })
            }
            _ => return None,
        })
    }

    fn pair_method(&self, old: &Nonterminal, new: &Nonterminal) -> Ident {
        self.module.ident(&format!("{}_to_{}", old.snake(), new.snake()))
    }
}
