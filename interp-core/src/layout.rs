//! Stating how a type is stored, for `serde`.
//!
//! `serde`'s derive would be built by every application, and would let a new variant renumber the
//! others. Here each number is written down.

/// Stores a struct as the tuple of these fields.
#[doc(hidden)]
#[macro_export]
macro_rules! struct_layout {
    ($type:ident { $($field:ident),* $(,)? }) => {
        impl serde_core::Serialize for $type {
            fn serialize<S: serde_core::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                serde_core::Serialize::serialize(&($(&self.$field,)*), out)
            }
        }

        impl<'de> serde_core::Deserialize<'de> for $type {
            fn deserialize<D: serde_core::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                let ($($field,)*) = serde_core::Deserialize::deserialize(input)?;
                Ok(Self { $($field),* })
            }
        }
    };
}

/// Stores an enum as a variant's number, and then the tuple of its fields.
#[doc(hidden)]
#[macro_export]
macro_rules! enum_layout {
    ($type:ident $(<$life:lifetime>)? {
        $($number:literal => $variant:ident $(($($item:ident),*))? $({ $($field:ident),* })?,)*
    }) => {
        impl$(<$life>)? serde_core::Serialize for $type$(<$life>)? {
            fn serialize<S: serde_core::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                match self {$(
                    Self::$variant $(($($item),*))? $({ $($field),* })? => {
                        let number: u32 = $number;
                        let fields = ($($($item,)*)? $($($field,)*)?);
                        serde_core::Serialize::serialize(&(number, fields), out)
                    }
                )*}
            }
        }

        impl<'de $(: $life, $life)?> serde_core::Deserialize<'de> for $type$(<$life>)? {
            fn deserialize<D: serde_core::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                use serde_core::de::{Error, SeqAccess, Visitor};

                struct Variants<T>(std::marker::PhantomData<T>);

                impl<'de $(: $life, $life)?> Visitor<'de> for Variants<$type$(<$life>)?> {
                    type Value = $type$(<$life>)?;

                    fn expecting(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                        out.write_str(stringify!($type))
                    }

                    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<Self::Value, A::Error> {
                        let variant = match input.next_element::<u32>()? {
                            $(Some($number) => input.next_element()?.map(
                                |($($($item,)*)? $($($field,)*)?)| {
                                    $type::$variant $(($($item),*))? $({ $($field),* })?
                                },
                            ),)*
                            _ => None,
                        };
                        variant.ok_or_else(|| Error::custom("unknown variant"))
                    }
                }

                input.deserialize_tuple(2, Variants::<Self>(std::marker::PhantomData))
            }
        }
    };
}
