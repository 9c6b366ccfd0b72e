//! One query model for the search box, the form and the API.
