package org.bftdc.internal.coordinator.doctor;

import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.List;
import org.bftdc.internal.protocol.record.Text;
import org.bftdc.internal.runtime.config.NodeConfig;
import org.bftdc.internal.runtime.config.TrustedCallers;
import org.bftdc.internal.runtime.send.NameLookup;

/** Checks the settings for callers that do not sign. */
final class CallerChecks {
  private static final String CHECK = "callers";

  private CallerChecks() {}

  static List<Finding> run(NodeConfig config) {
    List<Finding> findings = new ArrayList<>();
    for (String peer : config.peers().names()) {
      if (config.group().named(peer).isEmpty()) {
        findings.add(
            Finding.warning(
                CHECK,
                Text.line(peer) + " in peers is no member of the group",
                "check its spelling; calls to it fail until the group file has it"));
      }
    }
    NameLookup lookup = new NameLookup();
    for (TrustedCallers callers : config.stock().callers()) {
      callers
          .risk()
          .ifPresent(risk -> findings.add(Finding.warning(CHECK, risk, callers.remedy())));
      for (String name : callers.names()) {
        try {
          lookup.resolve(name);
        } catch (UnknownHostException e) {
          findings.add(
              Finding.warning(
                  CHECK,
                  name + " in " + callers.hostSetting() + " does not resolve",
                  "check its spelling; a running node trusts it as soon as it resolves"));
        }
      }
      if (!callers.keys().isEmpty()) {
        findings.add(
            config.card().pinned()
                ? Finding.ok(
                    CHECK,
                    "the callers in " + callers.certificateSetting() + " are known by their keys")
                : Finding.problem(
                    CHECK,
                    callers.certificateSetting() + " is set, but this node does not end TLS itself",
                    "give it an https url and 'tls = pinned' in the group file"));
      }
    }
    return findings;
  }
}
