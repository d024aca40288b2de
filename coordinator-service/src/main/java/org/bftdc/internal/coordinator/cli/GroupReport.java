package org.bftdc.internal.coordinator.cli;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.bftdc.internal.protocol.record.Group;
import org.bftdc.internal.protocol.record.Member;
import org.bftdc.internal.protocol.record.ReplicaSet;
import org.bftdc.internal.protocol.record.Role;
import org.bftdc.internal.runtime.group.Card;
import org.bftdc.internal.runtime.group.GroupFile;
import org.jspecify.annotations.Nullable;

/** What {@code bftdc group} prints: the file, what has changed in it, and what to do next. */
final class GroupReport {
  private final GroupFile file;
  private final Group group;
  private final long now;

  GroupReport(GroupFile file, long now) {
    this.file = file;
    this.group = file.group();
    this.now = now;
  }

  void printContents() {
    for (Member member : group.members()) {
      System.out.printf(
          "%-20s %-22s %s%s%n",
          member.name(),
          member.roles().stream().map(Role::label).collect(Collectors.joining(",")),
          member.url(),
          mark(member));
    }
    for (ReplicaSet set : file.format() == 1 ? List.<ReplicaSet>of() : group.sets()) {
      System.out.printf(
          "%-20s %s%s%n",
          name(set),
          set.replicas().stream().map(group::nameOf).collect(Collectors.joining(",")),
          period(set));
    }
  }

  private String mark(Member member) {
    if (!member.roles().contains(Role.REPLICA)) {
      return member.removed() ? " (removed) from " + time(member.removedAt()) : "";
    }
    long last =
        group.sets().stream()
            .filter(set -> set.replicas().contains(member.key()) && set.from() < set.until())
            .mapToLong(ReplicaSet::until)
            .reduce(0, Math::max);
    if (last == ReplicaSet.NOT_RETIRED) {
      return "";
    }
    return " (in retired sets only)" + (last > now ? " from " + time(last) : "");
  }

  void printChange(GroupFile before, @Nullable Instant at, boolean written) {
    if (before.fingerprint().equals(file.fingerprint())) {
      System.out.println("Nothing has changed.");
      if (at != null) {
        printPending(at.toEpochMilli());
      }
      return;
    }
    if (before.format() != file.format()) {
      changed("the format is " + file.format());
    }
    for (Card card : file.cards()) {
      Member member = card.member();
      Card old = before.named(member.name()).orElse(null);
      if (old == null) {
        changed(member.name() + " is added");
      } else if (old.member().removedAt() != member.removedAt()) {
        changed(member.name() + " is removed from " + time(member.removedAt()));
      } else if (!GroupFile.text(List.of(old)).equals(GroupFile.text(List.of(card)))) {
        changed(member.name() + " has a new card");
      }
    }
    long first = printSetChanges(before.group().sets());
    if (first <= now && at != null && at.toEpochMilli() < now) {
      System.out.println(
          "The time in --at has passed, so the sets change now, at " + time(now) + ".");
    }
    if (written) {
      printNextSteps(before.group(), first);
    } else {
      System.out.println("Next: add --out FILE, since nothing is written without it.");
    }
  }

  private void printPending(long asked) {
    for (ReplicaSet set : group.sets()) {
      if (set.retired() && set.until() > Math.max(now, set.from()) && set.until() != asked) {
        System.out.printf(
            "The end of %s stays at %s. To move it, give %s %d with --at.%n",
            name(set),
            time(set.until()),
            asked > set.until() ? "--postpone" : "--retire-set",
            group.numberOf(set.id()));
      }
    }
  }

  /** Returns the first instant at which the two files put different sets in force, if any. */
  private long printSetChanges(List<ReplicaSet> before) {
    long first = Long.MAX_VALUE;
    for (int i = 0; i < group.sets().size(); i++) {
      ReplicaSet set = group.sets().get(i);
      if (i >= before.size()) {
        changed(name(set) + " is added, in force" + period(set));
        first = Math.min(first, set.from());
        continue;
      }
      ReplicaSet old = before.get(i);
      if (old.from() != set.from()) {
        first = Math.min(first, Math.min(old.from(), set.from()));
      }
      if (old.until() != set.until()) {
        first = Math.min(first, Math.min(old.until(), set.until()));
      }
      if (!period(old).equals(period(set))) {
        changed(
            name(set)
                + (set.from() == set.until()
                    ? " never comes into force"
                    : " is in force" + period(set)));
      }
      set.givenUp().stream()
          .filter(key -> !old.givenUp().contains(key))
          .forEach(key -> changed(name(set) + " no longer waits for " + group.nameOf(key)));
    }
    return first;
  }

  private void printNextSteps(Group before, long first) {
    List<String> steps = new ArrayList<>();
    String when = first <= now ? " at once" : " before " + time(first);
    steps.add("give every member this file" + (first == Long.MAX_VALUE ? "" : when));
    for (Member member : group.members()) {
      if (member.roles().contains(Role.REPLICA) && before.member(member.key()) == null) {
        steps.add(
            "with it in its folder, " + member.name() + " runs 'bftdc init' and 'bftdc replica'");
      }
    }
    if (group.sets().stream().filter(ReplicaSet::retired).count()
        > before.sets().stream().filter(ReplicaSet::retired).count()) {
      steps.add("keep a retired set running until 'bftdc status' says that it is drained");
    }
    steps.forEach(step -> System.out.println("Next: " + step + "."));
  }

  private static void changed(String what) {
    System.out.println("Changed: " + what + ".");
  }

  private String name(ReplicaSet set) {
    return "set " + group.numberOf(set.id());
  }

  private static String period(ReplicaSet set) {
    return (set.from() == 0 ? "" : " from " + time(set.from()))
        + (set.retired() ? " until " + time(set.until()) : "");
  }

  private static Instant time(long millis) {
    return Instant.ofEpochMilli(millis);
  }
}
