"""From a model to sequences: counting, the postman problem, splitting and coverage."""
