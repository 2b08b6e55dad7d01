//! The parameter table. A row is a creation flag, a message and a command-line option of one name.

use super::atom::Atom;
use super::field::{Choice, Clamp, Field};
use super::glide::Parameter;
use super::limits::MAX_CHANNELS;
use super::seed::Seed;

/// A struct with named fields, and the table that sets them.
pub trait Settings: Clone + 'static {
    const PARAMS: &'static [Param<Self>];
    /// How many of the first parameters may be given, in order, without their names.
    const POSITIONAL: usize = 0;
    /// Messages after which no other message of a `get` can be refused, whatever the state.
    const CLEARING: &'static [&'static str] = &[];
}

/// What a new value of a parameter does to a sound that is playing.
#[derive(Clone, Copy, PartialEq)]
pub enum Effect {
    /// The source must be designed again.
    Design,
    /// The sound moves to it in place.
    Glide(Parameter),
    /// The gains of all bands of an equaliser glide.
    Bands,
    /// The gain of the band that the first value names glides.
    Band,
    /// Another stream starts, in a crossfade if it is given a time.
    Seed,
    /// The present seed's stream starts again, in a crossfade if it is given a time.
    Restart,
    Channels,
}

impl Effect {
    /// Whether the parameter's message may end in a time in ms.
    pub fn takes_time(self) -> bool {
        !matches!(self, Self::Design | Self::Channels)
    }
}

pub struct Param<S> {
    name: &'static str,
    help: &'static str,
    field: Field<S>,
    effect: Effect,
    starts_whole: bool,
    of_rate: Option<[f64; 2]>,
    hidden_value: Option<&'static str>,
}

impl<S> Param<S> {
    pub const fn new(name: &'static str, help: &'static str, field: Field<S>) -> Self {
        let starts_whole = matches!(field, Field::Count(..) | Field::OptionalCount(..));
        Self {
            name,
            help,
            field,
            starts_whole,
            effect: Effect::Design,
            of_rate: None,
            hidden_value: None,
        }
    }

    pub const fn with_effect(self, effect: Effect) -> Self {
        Self { effect, ..self }
    }

    /// Marks a parameter whose first value is a whole number, though its field does not say so.
    pub const fn starts_whole(self) -> Self {
        Self { starts_whole: true, ..self }
    }

    /// Marks a frequency that the object keeps between these fractions of the sample rate, unless it
    /// is 0.
    pub const fn of_rate(self, fractions: [f64; 2]) -> Self {
        Self { of_rate: Some(fractions), ..self }
    }

    pub const fn glides(self, parameter: Parameter) -> Self {
        self.with_effect(Effect::Glide(parameter))
    }

    /// A summary leaves it out while it has this value.
    pub const fn hidden_at(self, value: &'static str) -> Self {
        Self { hidden_value: Some(value), ..self }
    }

    pub const fn seed(place: fn(&mut S) -> &mut Seed) -> Self {
        Self::new("seed", "Restarts the stream that this seed names", Field::Seed(place))
    }

    pub const fn channels(place: fn(&mut S) -> &mut usize) -> Self {
        Self::new("ch", "How many independent channels", Field::Count([1, MAX_CHANNELS], place))
            .with_effect(Effect::Channels)
    }

    pub const fn mode(place: fn(&mut S) -> &mut dyn Choice) -> Self {
        Self::new("mode", "The variant of the algorithm", Field::Choice(place))
    }

    /// A request that takes no value.
    pub const fn request(name: &'static str, help: &'static str) -> Self {
        Self::new(name, help, Field::Request { allowed: "no value", accepts: |v| v.is_empty() })
    }

    pub const GET: Self = Self::new(
        "get",
        "Sends each setting to a [receive], as the message that would set it",
        Field::Request {
            allowed: "the name of a [receive], and then a time in ms from 0 up, or nothing",
            accepts: |values| {
                matches!(
                    values,
                    [Atom::Symbol(_)] | [Atom::Symbol(_), Atom::Number(0.0..=f64::MAX)]
                )
            },
        },
    );

    pub const RESTART: Self =
        Self::new("restart", "Plays the present seed's stream again from its start", Field::Action);

    pub const PRINT: Self = Self::request("print", "Posts the settings");
}

#[derive(Clone, Copy, PartialEq)]
pub enum Usage {
    Setting,
    FlagOnly,
    /// A message that any host may send.
    Action,
    /// A message that needs a patch.
    Request,
}

impl Usage {
    pub fn is_flag(self) -> bool {
        matches!(self, Self::Setting | Self::FlagOnly)
    }

    pub fn is_message(self) -> bool {
        self != Self::FlagOnly
    }
}

/// A row of any table.
#[derive(Clone, Copy)]
pub struct Spec {
    pub name: &'static str,
    pub help: &'static str,
    pub usage: Usage,
    pub arity: usize,
    pub effect: Effect,
    /// Whether the first value is a whole number.
    pub starts_whole: bool,
    /// The range of a frequency, as fractions of the sample rate.
    pub of_rate: Option<[f64; 2]>,
    pub is_positional: bool,
    /// Whether a message that starts with a value sets it.
    pub is_first: bool,
    pub hidden_value: Option<&'static str>,
}

/// [`Settings`] of any type, by the names of their parameters. An unknown name gives `None`.
pub trait Parameters {
    fn specs(&self) -> Vec<Spec>;
    /// Looks up a parameter. This allocates nothing, and neither does assigning one number.
    fn spec(&self, name: &str) -> Option<Spec>;
    fn assign(&mut self, name: &str, values: &[Atom]) -> Option<Clamp>;
    fn show(&self, name: &str) -> Option<String>;
    fn allowed(&self, name: &str) -> Option<String>;
    fn examples(&self, name: &str) -> Option<Vec<String>>;

    fn clearing_messages(&self) -> &'static [&'static str] {
        &[]
    }

    /// The messages that make another object of the class the same.
    fn messages(&self) -> Vec<String> {
        let message = |spec: Spec| Some(format!("{} {}", spec.name, self.show(spec.name)?));
        let clearing = self.clearing_messages().iter().map(|&message| message.into());
        clearing.chain(self.specs_in_order().into_iter().filter_map(message)).collect()
    }

    /// The messages that morph another object to these settings in so many ms, with no break in its sound.
    fn timed_messages(&self, ms: Atom) -> Vec<String> {
        let message = |spec: Spec| {
            let time = if spec.effect.takes_time() { format!(" {ms}") } else { String::new() };
            Some(format!("{} {}{time}", spec.name, self.show(spec.name)?))
        };
        self.specs_in_order()
            .into_iter()
            .filter(|spec| !["seed", "ch"].contains(&spec.name))
            .filter_map(message)
            .collect()
    }

    /// A preset comes first, since it sets other parameters. The seed comes last, so that the stream
    /// starts from all the others.
    fn specs_in_order(&self) -> Vec<Spec> {
        let mut specs = self.specs();
        specs.sort_by_key(|spec| (spec.name != "preset", spec.name == "seed"));
        specs
    }

    /// ", name value" for each parameter that is worth a mention and is `wanted`.
    fn summary(&self, wanted: &dyn Fn(&str) -> bool) -> String {
        let mention = |spec: Spec| {
            let value = self.show(spec.name)?;
            (spec.hidden_value != Some(&value)).then(|| format!(", {} {value}", spec.name))
        };
        self.specs().into_iter().filter(|spec| wanted(spec.name)).filter_map(mention).collect()
    }
}

fn field<S: Settings>(name: &str) -> Option<&'static Field<S>> {
    Some(&S::PARAMS.iter().find(|param| param.name == name)?.field)
}

fn spec_at<S: Settings>(index: usize) -> Spec {
    let param = &S::PARAMS[index];
    Spec {
        name: param.name,
        help: param.help,
        usage: match param.field {
            Field::Outlet(_) => Usage::FlagOnly,
            Field::Action => Usage::Action,
            Field::Request { .. } => Usage::Request,
            _ => Usage::Setting,
        },
        arity: param.field.arity(),
        effect: param.effect,
        starts_whole: param.starts_whole,
        of_rate: param.of_rate,
        is_positional: index < S::POSITIONAL,
        is_first: index == 0 && S::POSITIONAL > 0,
        hidden_value: param.hidden_value,
    }
}

impl<S: Settings> Parameters for S {
    fn specs(&self) -> Vec<Spec> {
        (0..S::PARAMS.len()).map(spec_at::<S>).collect()
    }

    fn spec(&self, name: &str) -> Option<Spec> {
        S::PARAMS.iter().position(|param| param.name == name).map(spec_at::<S>)
    }

    fn clearing_messages(&self) -> &'static [&'static str] {
        S::CLEARING
    }

    fn assign(&mut self, name: &str, values: &[Atom]) -> Option<Clamp> {
        field(name)?.assign(self, values)
    }

    fn show(&self, name: &str) -> Option<String> {
        field(name)?.show(self)
    }

    fn allowed(&self, name: &str) -> Option<String> {
        Some(field(name)?.allowed(self))
    }

    fn examples(&self, name: &str) -> Option<Vec<String>> {
        Some(field(name)?.examples(self))
    }
}
