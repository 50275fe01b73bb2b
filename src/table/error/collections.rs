//! The errors of sets, multisets and maps.

use crate::source::messages;

messages! {
    /// What is wrong with the use of a collection.
    CollectionError(it) {
        NoKey(form: String) =>
            "the entry `{form}` of this map has no key";
            "say which name is its key with `declares`",
        KeyTwice => "this map has the key `{it}` twice",
        OrderedSort(sort: String) =>
            "`{sort}` tells the entries of a collection apart by where they stand";
            "a part of a sort of collections has the forms `.` and `U, entry`, where `U` is that part",
        Unsupported(feature: &'static str) =>
            "{feature} cannot go with a judgment whose terms can hold a set, a multiset or a map",
        SeesOrder =>
            "the value of this could depend on the order of a collection";
            "`first` and `subterms` go from left to right, and so does an ellipsis in a substitution",
        HiddenOrder(name: String) =>
            "`{name}` needs the entries of a collection in some order";
            "a pattern that binds names cannot hold a set, a multiset or a map: use a `List` there",
        OrderedClause =>
            "this clause could depend on the order of a collection";
            "a clause can look a key of a map up with `in`, or treat each entry alike, as in `f(R, l:A) = f(R), l:g(A)`";
            "to take just some entry out, write a judgment",
    }
}
