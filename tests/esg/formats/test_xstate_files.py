"""XState machines in source files, and in the JSON that XState makes of them."""

import pytest

SOURCES = {
    "plain.js": """import { createMachine } from "xstate";
        // createMachine({ states: { no: {} } })
        const pattern = /["{]/, text = `${{ a: "}" }.a} {`;
        export default createMachine({ initial: 'cold', states: {
          hot: { on: { pour: { target: `empty` } } },
          cold: { on: { boil: "hot", }, entry() { process.exit(1) } },
          empty: { type: "final" },
        }})""",
    "typed.ts": """enum State { Cold = "cold", Hot = "hot" }
        const Events = { BOIL: "boil", POUR: "pour" } as const
        const to = (target: string) => ({ target: `#kettle.${target}` })
        const hot = { type: "atomic" as const, on: { [Events.POUR]: to("empty") } }
        export const kettle = setup({ types: {} as { context: Map<string, number> } })
          .createMachine<A, B<C>>({
            id: "kettle", types: {} as Types, initial: State.Cold,
            states: { [State.Hot]: { ...hot }, cold: { on: { [Events.BOIL]: State.Hot } },
              empty: { type: "final" } },
          } satisfies Config);""",
    "config.mjs": """export const config = { initial: "cold", states: {
        cold: { on: { boil: { target: "warm", actions: raise({ type: "ready" }) } } },
        warm: { on: { ready: "warmer" } }, warmer: { always: "hot" },
        hot: { on: { pour: "empty" } }, empty: { type: "final" } } }""",
}


@pytest.mark.parametrize("name", SOURCES)
def test_a_machine_is_read_from_its_literal(reading, name):
    assert reading(name, SOURCES[name])[0] == {"boil > pour"}


def test_constants_are_followed_into_the_files_beside(write, reading):
    write("names/index.ts", 'export { BOIL as HEAT } from "./more.js"')
    write("names/more.ts", 'import "../m"; export const BOIL = "boil"')
    write("hot.js", 'export default { on: { pour: "empty" } };')
    text = """import hot from "./hot"\nimport { HEAT } from "./names"\nimport { TIP } from "events"
        createMachine({ initial: "cold", states: {
          cold: { on: { [HEAT]: "hot", [TIP]: "empty" } }, hot, empty: { type: "final" } } })"""
    complete, notes = reading("m.ts", text)
    assert complete == {"boil > pour", "TIP"}
    assert "so their names are used: 'TIP'" in notes


def test_guards_and_services_are_the_drivers(reading):
    text = """createMachine({ initial: "a", states: {
        a: { invoke: { src: "load", onError: "z", onDone: [
          { guard: ({ context }) => context.rows > 0, target: "b" },
          { guard: not({ type: "role", params: "admin" }), target: "z" } ] } },
        b: { on: { show: "z" } }, z: { type: "final" } } })"""
    complete, notes = reading("m.js", text)
    assert complete == {"load error", "load done", "load done > show"}
    assert "as a test runs: 'role_admin', 'rows_over_0'" in notes


def definition(key, on=(), initial=(), **more):
    """A state as version 5 writes it."""
    ways = {
        event: [{"target": [f"#k.{to}"], "eventType": event, "actions": []}] for event, to in on
    }
    first = {"target": [f"#k.{to}" for to in initial], "eventType": None}
    identifier = key if key == "k" else f"k.{key}"
    return {"id": identifier, "key": key, "initial": first, "history": False, "on": ways, **more}


def test_the_json_of_a_machine_is_read(reading):
    states = {
        "hot": definition("hot", [("pour", "empty"), ("xstate.after.90.k.hot", "empty")]),
        "cold": definition("cold", [("boil", "hot")]),
        "empty": definition("empty", type="final"),
    }
    complete, notes = reading("m.json", definition("k", initial=["cold"], states=states))
    assert complete == {"boil > pour", "boil > after 90"}
    assert "leaves 'always', raised events and unnamed guards out of such JSON" in notes


def test_a_machine_is_selected_by_its_id(reading):
    text = "".join(
        f'Machine({{id: "{e}", states: {{a: {{on: {{{e}: "b"}}}}, b: {{}}}}}});' for e in "xy"
    )
    assert [reading("m.js", text, select=name)[0] for name in (None, "y")] == [{"x"}, {"y"}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("createMachine({ states: { a: { type: 'Final' } } })", "history, not 'Final'"),
        ("export const n = 1", "found no XState machine"),
        ("createMachine({\nstates: build(3) })", "line 2: 'states' is code, 'build(3)', and code"),
        ("createMachine({ states: { a: { on: { ...common } } } })", "a part of 'on' is code"),
        ("createMachine({ states: { a: { on: { x: y ? 'a' : 'b' } } } })", "a transition is code"),
        (
            "const f = (x) => ({ a: f(x) }); createMachine({ states: f(1) })",
            "levels of nested code",
        ),
    ],
)
def test_what_only_running_the_code_could_tell_is_refused(refusal, text, message):
    assert message in refusal("m.js", text)


def test_damaged_sources_load_or_get_our_own_error(check_damaged):
    check_damaged(SOURCES, seed=4, times=50)
