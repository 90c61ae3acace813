//! One answer by the cheapest exact route.
