//! Reads declarations. After a mistake it goes on with the next form, to report each just once.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use syn::{
    Attribute, Error, Expr, ExprLit, Ident, Lit, LitStr, Path, Result, Token, Visibility,
    ext::IdentExt,
    parenthesized,
    parse::{Parse, ParseStream, Parser},
    token::Paren,
};

use crate::grammar::{Field, Form, Grammar, Head, Nonterminal, Shape};

/// All that the macro is given.
pub struct Invocation {
    /// The path of `terrace_ir`.
    pub ir: TokenStream,
    /// The grammar that the one declaration extends, if the base's own macro is the caller.
    pub base: Option<Grammar>,
    pub declarations: Vec<Declaration>,
}

/// `pub mod NAME extends BASE { LINES }`.
pub struct Declaration {
    pub tokens: TokenStream,
    /// All but the two that follow.
    pub attributes: Vec<Attribute>,
    /// What `#[name = ".."]` says.
    pub name: Option<String>,
    /// What `#[verify(..)]` says.
    pub verifier: Option<Path>,
    pub visibility: Visibility,
    pub module: Ident,
    pub extends: Option<Path>,
    pub lines: Vec<(Change, Nonterminal)>,
    pub errors: Vec<Error>,
}

/// What a line does with its forms: `=`, `+=` or `-=`.
#[derive(Clone, Copy, PartialEq)]
pub enum Change {
    Set,
    Add,
    Remove,
}

impl Parse for Invocation {
    fn parse(input: ParseStream) -> Result<Self> {
        let ir = input.parse::<Group>()?.stream();
        let base = input.parse::<Option<LitStr>>()?.map(|text| text.parse()).transpose()?;
        let mut declarations = Vec::new();
        while !input.is_empty() {
            declarations.push(input.parse()?);
        }
        Ok(Self { ir, base, declarations })
    }
}

/// Reads what its `Display` writes, after the name of the language.
impl Parse for Grammar {
    fn parse(input: ParseStream) -> Result<Self> {
        let name = input.parse::<LitStr>()?.value();
        let lines = lines(input, &mut Vec::new());
        Ok(Self { name, nonterminals: lines.into_iter().map(|line| line.1).collect() })
    }
}

impl Parse for Declaration {
    fn parse(input: ParseStream) -> Result<Self> {
        let start = input.fork();
        let (mut attributes, mut name, mut verifier) = (Vec::new(), None, None);
        for attribute in input.call(Attribute::parse_outer)? {
            if attribute.path().is_ident("name") {
                name = Some(text_of(&attribute)?);
            } else if attribute.path().is_ident("verify") {
                verifier = Some(attribute.parse_args()?);
            } else {
                attributes.push(attribute);
            }
        }
        let visibility = input.parse()?;
        input.parse::<Token![mod]>()?;
        let module = input.parse()?;
        let extends = match input.parse::<Option<Ident>>()? {
            Some(word) if word == "extends" => Some(input.call(Path::parse_mod_style)?),
            Some(word) => return Err(Error::new(word.span(), "expected `extends` or `{`")),
            None => None,
        };
        let mut errors = Vec::new();
        let body = group(input, Delimiter::Brace, "expected the grammar between `{` and `}`")?;
        let lines = (|input: ParseStream| Ok(lines(input, &mut errors))).parse2(body)?;

        let mut tokens = TokenStream::new();
        while start.cursor() != input.cursor() {
            tokens.extend([start.parse::<TokenTree>()?]);
        }
        Ok(Self { tokens, attributes, name, verifier, visibility, module, extends, lines, errors })
    }
}

fn lines(input: ParseStream, errors: &mut Vec<Error>) -> Vec<(Change, Nonterminal)> {
    let mut lines = Vec::new();
    while !input.is_empty() {
        match line_start(input) {
            Ok((change, mut nonterminal)) => {
                nonterminal.forms = forms(input, errors);
                lines.push((change, nonterminal));
            }
            Err(error) => {
                errors.push(error);
                skip_until(input, |input| input.peek(Token![;]));
            }
        }
        _ = input.parse::<Option<Token![;]>>();
    }
    lines
}

/// `NAME as "noun" =`, with `+=` or `-=` for `=`.
fn line_start(input: ParseStream) -> Result<(Change, Nonterminal)> {
    let docs = docs(input)?;
    let name = input.parse()?;
    let noun = input.parse::<Option<Token![as]>>()?.map(|_| input.parse::<LitStr>()).transpose()?;
    let change = if input.parse::<Option<Token![+=]>>()?.is_some() {
        Change::Add
    } else if input.parse::<Option<Token![-=]>>()?.is_some() {
        Change::Remove
    } else if input.parse::<Option<Token![=]>>()?.is_some() {
        Change::Set
    } else {
        return Err(input.error("expected `=`, `+=` or `-=`"));
    };
    Ok((change, Nonterminal { docs, name, noun: noun.map(|it| it.value()), forms: Vec::new() }))
}

/// The forms of one line, up to its `;`.
fn forms(input: ParseStream, errors: &mut Vec<Error>) -> Vec<Form> {
    let is_past_form = |input: ParseStream| input.peek(Token![|]) || input.peek(Token![;]);
    let mut forms = Vec::new();
    _ = input.parse::<Option<Token![|]>>();
    loop {
        match form(input) {
            Ok(form) => forms.push(form),
            Err(error) => {
                errors.push(error);
                skip_until(input, is_past_form);
            }
        }
        if input.is_empty() || input.peek(Token![;]) {
            return forms;
        } else if line_start(&input.fork()).is_ok() {
            errors.push(input.error("expected `;` before this line"));
            return forms;
        } else if input.parse::<Token![|]>().is_err() {
            errors.push(input.error("expected `|` between two forms, or `;` after the last"));
            skip_until(input, |input| is_past_form(input) || input.peek(Ident));
            _ = input.parse::<Option<Token![|]>>();
        }
    }
}

fn form(input: ParseStream) -> Result<Form> {
    let docs = docs(input)?;
    let name = input.parse()?;
    let has_parentheses = input.peek(Paren);
    let fields = match has_parentheses {
        true => fields.parse2(group(input, Delimiter::Parenthesis, "expected fields")?)?,
        false => Vec::new(),
    };
    let head = if input.parse::<Option<Token![as]>>()?.is_none() {
        Head::OfName
    } else if input.parse::<Option<Token![_]>>()?.is_some() {
        Head::None
    } else {
        let expected = input.error("expected a head in quotes, as in `as \"+\"`, or `_` for none");
        Head::Word(input.parse::<LitStr>().map_err(|_| expected)?.value())
    };
    Ok(Form { docs, name, has_parentheses, fields, head, is_declared_anew: false })
}

fn fields(input: ParseStream) -> Result<Vec<Field>> {
    Ok(input.parse_terminated(field, Token![,])?.into_iter().collect())
}

fn field(input: ParseStream) -> Result<Field> {
    let mut name = None;
    if input.peek2(Token![:]) && !input.peek2(Token![::]) {
        name = Some(input.call(Ident::parse_any)?.unraw());
        input.parse::<Token![:]>()?;
    }
    let shape = shape(input)?;
    Ok(if input.parse::<Option<Token![...]>>()?.is_some() {
        Field { name, shape: Shape::List(Box::new(shape)), is_spliced: true }
    } else if input.parse::<Option<Token![?]>>()?.is_some() {
        Field { name, shape: Shape::Optional(Box::new(shape)), is_spliced: true }
    } else {
        Field { name, shape, is_spliced: false }
    })
}

fn shape(input: ParseStream) -> Result<Shape> {
    if input.peek(Paren) {
        let inside;
        parenthesized!(inside in input);
        return fields(&inside).map(Shape::Tuple);
    }
    let path = input.call(Path::parse_mod_style)?;
    if input.parse::<Option<Token![<]>>()?.is_none() {
        return Ok(Shape::Leaf(path));
    }
    let wrap = if path.is_ident("Vec") {
        Shape::List
    } else if path.is_ident("Option") {
        Shape::Optional
    } else if ["Box", "Rc", "Arc"].iter().any(|pointer| path.is_ident(pointer)) {
        return Err(Error::new_spanned(path, "a node is a pointer already: name its type alone"));
    } else {
        let message = "only `Vec` and `Option` can be generic here: name this type with `type`";
        return Err(Error::new_spanned(path, message));
    };
    let item = shape(input)?;
    input.parse::<Token![>]>()?;
    Ok(wrap(Box::new(item)))
}

fn docs(input: ParseStream) -> Result<Vec<String>> {
    let doc = |attribute: &Attribute| match attribute.path().is_ident("doc") {
        true => text_of(attribute),
        false => Err(Error::new_spanned(attribute, "only a doc comment can stand here")),
    };
    input.call(Attribute::parse_outer)?.iter().map(doc).collect()
}

/// The string of `#[key = "string"]`.
fn text_of(attribute: &Attribute) -> Result<String> {
    match &attribute.meta.require_name_value()?.value {
        Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) => Ok(text.value()),
        other => Err(Error::new_spanned(other, "expected a string")),
    }
}

/// Takes a group whole, so that a mistake inside it leaves `input` just after it.
fn group(input: ParseStream, delimiter: Delimiter, message: &str) -> Result<TokenStream> {
    let expected = input.error(message);
    let group = input.parse::<Group>().ok().filter(|group| group.delimiter() == delimiter);
    group.map(|group| group.stream()).ok_or(expected)
}

fn skip_until(input: ParseStream, is_there: impl Fn(ParseStream) -> bool) {
    while !is_there(input) && input.parse::<TokenTree>().is_ok() {}
}
