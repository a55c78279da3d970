//! The numbers of things, each of its own type, and the lists that they number.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Index, IndexMut};

/// A position in one kind of list.
pub trait Id: Copy {
    fn new(position: usize) -> Self;
    fn index(self) -> usize;
}

macro_rules! ids {
    ($($(#[$comment:meta])* $name:ident,)*) => {$(
        $(#[$comment])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl Id for $name {
            fn new(position: usize) -> Self {
                $name(u32::try_from(position).expect("the limits keep every list shorter"))
            }

            fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// A source, by its position in the bundle, or after those an instance of one.
    FileId,
    /// Names that are equal in NFC are one.
    Name,
    TreeId,
    StateId,
    FieldId,
    MethodId,
    /// Also of a type alias.
    ConstantId,
    DefId,
    LoopId,
    /// Each method, `def` and declaration in a state numbers its own variables as they are declared.
    VarId,
    /// A path of object fields that a method names. The default is the empty path.
    ShapeId,
    /// Stands for the fields of a closed object.
    Identity,
}

impl VarId {
    /// Comes after every variable.
    pub const MAX: VarId = VarId(u32::MAX);
}

/// A list that only an `I` can index.
#[derive(Clone)]
pub struct List<I, T>(Vec<T>, PhantomData<I>);

impl<I: Id, T> List<I, T> {
    /// The id that the next item will get.
    pub fn next_id(&self) -> I {
        I::new(self.len())
    }

    pub fn add(&mut self, item: T) -> I {
        self.push(item);
        I::new(self.len() - 1)
    }

    pub fn ids(&self) -> impl Iterator<Item = I> + use<I, T> {
        (0..self.len()).map(I::new)
    }

    pub fn entries(&self) -> impl Iterator<Item = (I, &T)> {
        self.ids().zip(self.iter())
    }
}

impl<I, T> Default for List<I, T> {
    fn default() -> Self {
        List(Vec::new(), PhantomData)
    }
}

impl<I, T> Deref for List<I, T> {
    type Target = Vec<T>;

    fn deref(&self) -> &Vec<T> {
        &self.0
    }
}

impl<I, T> DerefMut for List<I, T> {
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.0
    }
}

impl<I: Id, T> Index<I> for List<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        &self.0[id.index()]
    }
}

impl<I: Id, T> IndexMut<I> for List<I, T> {
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.index()]
    }
}
