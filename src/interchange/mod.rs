//! Writers of network files for other tools.
