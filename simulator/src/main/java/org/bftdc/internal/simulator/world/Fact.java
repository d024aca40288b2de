package org.bftdc.internal.simulator.world;

import org.bftdc.internal.protocol.audit.Conflict;
import org.bftdc.internal.protocol.machine.Message;
import org.bftdc.internal.protocol.machine.Milestone;
import org.bftdc.internal.protocol.participant.BranchKey;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Outcome;

/** Something that happened at a node, as checkers, counters and the trace hear of it. */
public sealed interface Fact {
  Node node();

  /** A message left the node, whether or not it will arrive. */
  record Sent(Node node, Digest to, Message message) implements Fact {}

  /** A message reached the node. */
  record Received(Node node, Node from, Message message) implements Fact {}

  /** The node's machine passed a milestone. */
  record Noted(Node node, Milestone milestone, Digest tx) implements Fact {}

  /** The application began a transaction. */
  record Begun(Node node, Digest tx, Job job) implements Fact {}

  /** The application asked to commit or roll back. */
  record Asked(Node node, Digest tx, Outcome wanted) implements Fact {}

  /** The application was told the outcome. */
  record Told(Node node, Digest tx, Outcome outcome) implements Fact {}

  /** A branch's registration reached a quorum. */
  record Joined(Node node, BranchKey branch, Digest registration) implements Fact {}

  /** A branch's work was committed or undone in its resource. */
  record Ended(Node node, BranchKey branch, Outcome outcome) implements Fact {}

  /**
   * One event made the node check many signatures.
   *
   * @param ofReplicas those in a replica's name
   */
  record Verified(Node node, int signatures, int ofReplicas, int bad) implements Fact {}

  /** A replica has stored two conflicting records as evidence. */
  record Accused(Node node, Conflict conflict) implements Fact {}

  /** A crash, a restart, a lie or the like, as a fixed phrase. */
  record Incident(Node node, String what) implements Fact {}
}
