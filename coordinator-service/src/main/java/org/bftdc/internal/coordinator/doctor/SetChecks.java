package org.bftdc.internal.coordinator.doctor;

import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.node.operator.SetStatus;
import org.bftdc.internal.runtime.group.GroupFile;

/** Reports each replica set's state, and warns of one that tolerates fewer faults than another. */
final class SetChecks {
  private static final String CHECK = "sets";

  private SetChecks() {}

  static List<Finding> run(GroupFile file, List<SetStatus> sets, List<String> up) {
    List<Finding> findings = new ArrayList<>();
    if (file.format() == 1 && sets.get(0).replicas().size() > 1) {
      findings.add(
          Finding.warning(
              CHECK,
              "the group file has format 1, so a member that also runs a replica can vote down any transaction",
              "once every member runs this release, use 'bftdc group --format 2'"));
    }
    int strongest =
        sets.stream()
            .filter(set -> !set.state().equals(SetStatus.DRAINED))
            .mapToInt(SetChecks::faults)
            .max()
            .orElse(0);
    for (SetStatus set : sets.size() > 1 ? sets : List.<SetStatus>of()) {
      String name = "set " + set.number() + " (" + String.join(", ", set.replicas()) + ") ";
      findings.add(
          set.state().equals(SetStatus.DRAINING)
              ? Finding.warning(CHECK, name + set.summary(), advice(set.waitsFor(), up))
              : Finding.ok(CHECK, name + set.summary()));
      if (faults(set) < strongest && !set.state().equals(SetStatus.DRAINED)) {
        findings.add(
            Finding.warning(
                CHECK,
                "set "
                    + set.number()
                    + " is weaker than the others: it bears "
                    + faults(set)
                    + " faulty replicas, and another "
                    + strongest
                    + ". Every party trusts it, so it sets the bar",
                set.until() == null
                    ? "retire it with 'bftdc group --retire-set " + set.number() + "'"
                    : "guard its keys until it is drained"));
      }
    }
    return findings;
  }

  private static String advice(List<String> awaited, List<String> up) {
    String busy = String.join(", ", awaited.stream().filter(up::contains).toList());
    String silent = String.join(", ", awaited.stream().filter(name -> !up.contains(name)).toList());
    List<String> advice = new ArrayList<>();
    if (!busy.isEmpty()) {
      advice.add(
          "wait for "
              + busy
              + " (up): 'bftdc status' there shows if the set is still closing by that node's own max-expiry and clock-skew, and 'bftdc tx list' what it holds");
    }
    if (!silent.isEmpty()) {
      advice.add(
          "start "
              + silent
              + " (no answer); for one that is gone for good, 'bftdc group --give-up-on NAME'");
    }
    return advice.isEmpty() ? "run this again in a moment" : String.join("; ", advice);
  }

  private static int faults(SetStatus set) {
    return set.replicas().size() - set.quorum();
  }
}
