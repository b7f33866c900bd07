"""Where each kind of definition lives in the model."""

# The field of a container that holds each kind of definition.
FIELDS = {
    "define-initiating-event": "initiating_events",
    "define-initiating-event-group": "initiating_event_groups",
    "define-event-tree": "event_trees",
    "define-rule": "rules",
    "define-consequence": "consequences",
    "define-consequence-group": "consequence_groups",
    "define-alignment": "alignments",
    "define-extern-library": "extern_libraries",
    "define-extern-function": "extern_functions",
    "define-gate": "gates",
    "define-basic-event": "basic_events",
    "define-house-event": "house_events",
    "define-parameter": "parameters",
    "define-CCF-group": "ccf_groups",
    "define-substitution": "substitutions",
}
