"""Graphviz, pm4py and AALpy read what we write, and we learn AALpy's SULs."""

import json
import shlex
import subprocess
import sys

import pm4py
from aalpy.utils import load_automaton_from_file
from pm4py.objects.petri_net.utils.reachability_graph import construct_reachability_graph
from sandbox import AWKWARD, EXAMPLES, TEA, Sandbox


class OtherTools(Sandbox):
    def test_graphviz_draws_each_name_as_it_is(self):
        self.write_awkward()
        self.coala("convert", "awkward.json", "model.dot")
        graph = json.loads(subprocess.check_output(["dot", "-Tjson", self.folder / "model.dot"]))
        drawn = [step.get("text") for edge in graph["edges"] for step in edge.get("_ldraw_", [])]
        self.assertLessEqual(set(AWKWARD[:2]), set(drawn))
        self.assertEqual(sum(item["name"].startswith("cluster") for item in graph["objects"]), 2)

    def test_pm4py_finds_the_same_states_and_names(self):
        self.coala("learn", EXAMPLES / "cloudops.pnml")
        self.coala("convert", "coala-out/model.json", "model.pnml")
        net, marking, _ = pm4py.read_pnml(str(self.folder / "model.pnml"), auto_guess_final_marking=True)
        states = self.coala("info", "coala-out/model.json")["states"]
        self.assertEqual(len(construct_reachability_graph(net, marking).states), states)
        self.write_awkward()
        self.coala("convert", "awkward.json", "awkward.pnml")
        net, _, _ = pm4py.read_pnml(str(self.folder / "awkward.pnml"), auto_guess_final_marking=True)
        self.assertEqual({transition.label for transition in net.transitions}, set(AWKWARD))

    def test_aalpy_loads_a_learned_machine_and_serves_it_back(self):
        (self.folder / "tea.dot").write_text(TEA)
        self.coala("learn", "tea.dot")
        self.coala("convert", "coala-out/model.json", "learned.dot")
        machine = load_automaton_from_file(self.folder / "learned.dot", "mealy")
        outputs = machine.execute_sequence(machine.initial_state, ["push", "coin", "push"])
        self.assertEqual(outputs, ["none", "ok", "tea"])
        (self.folder / "vending.py").write_text(
            "from aalpy.SULs import AutomatonSUL\nfrom aalpy.utils import load_automaton_from_file\n"
            "def make():\n    print('noise')\n    return AutomatonSUL(load_automaton_from_file('learned.dot', 'mealy'))"
        )
        bridge = shlex.join([sys.executable, str(EXAMPLES / "serve_aalpy_sul.py"), "vending:make", "coin", "push"])
        self.coala("learn", "--cmd", bridge, "-o", "served")
        self.assertTrue(self.coala("diff", "tea.dot", "served/model.json")["same"])

    def test_aalpy_loads_labels_as_they_are(self):
        outputs = ['say:"hi"', "a & b", "<tag>", "C:\\temp"]
        lines = "".join(f"in{number}: {json.dumps(output)}\n" for number, output in enumerate(outputs))
        (self.folder / "odd.rules").write_text(f"coala-rules 1 outputs\n{lines}")
        self.coala("convert", "odd.rules", "odd.dot")
        machine = load_automaton_from_file(self.folder / "odd.dot", "mealy")
        self.assertEqual(machine.execute_sequence(machine.initial_state, [f"in{n}" for n in range(4)]), outputs)
