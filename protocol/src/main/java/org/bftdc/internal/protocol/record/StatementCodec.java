package org.bftdc.internal.protocol.record;

import org.bftdc.internal.protocol.record.Statement.Ack;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.protocol.record.Statement.BaCommit;
import org.bftdc.internal.protocol.record.Statement.BaPrePrepare;
import org.bftdc.internal.protocol.record.Statement.BaPrepare;
import org.bftdc.internal.protocol.record.Statement.Decision;
import org.bftdc.internal.protocol.record.Statement.NewView;
import org.bftdc.internal.protocol.record.Statement.Registration;
import org.bftdc.internal.protocol.record.Statement.Request;
import org.bftdc.internal.protocol.record.Statement.Timeout;
import org.bftdc.internal.protocol.record.Statement.Unknown;
import org.bftdc.internal.protocol.record.Statement.ViewChange;
import org.bftdc.internal.protocol.record.Statement.Vote;

/** The kind codes and field order of each statement. Stored records depend on both. */
final class StatementCodec {
  private static final int MAX_ENDPOINT_CHARS = 512;

  private StatementCodec() {}

  static void write(Statement statement, Encoder out) {
    if (statement instanceof Activation s) {
      Invitation.Key key = s.key();
      out.octet(key == null ? 1 : 14)
          .digest(s.nonce())
          .time(s.created())
          .time(s.expires())
          .number(s.firstPrimary());
      if (key != null) {
        out.digest(key.x()).digest(key.y());
      }
    } else if (statement instanceof Registration s) {
      Invitation.Signature invitation = s.invitation();
      out.octet(invitation == null ? 2 : 15)
          .digest(s.branchId())
          .option(s.durability())
          .text(s.endpoint());
      if (invitation != null) {
        out.digest(invitation.r()).digest(invitation.s());
      }
    } else if (statement instanceof Request s) {
      out.octet(3).option(s.wanted()).digests(s.registrations()).octet(s.noVolatile() ? 1 : 0);
    } else if (statement instanceof Vote s) {
      out.octet(4).digest(s.branch()).option(s.choice()).digests(s.registrations());
    } else if (statement instanceof Unknown s) {
      out.octet(5).digest(s.branch());
    } else if (statement instanceof Timeout) {
      out.octet(6);
    } else if (statement instanceof BaPrePrepare s) {
      out.octet(7).number(s.view()).option(s.outcome()).digests(s.certificate());
    } else if (statement instanceof BaPrepare s) {
      write(s.ballot(), out.octet(8));
    } else if (statement instanceof BaCommit s) {
      write(s.ballot(), out.octet(9));
    } else if (statement instanceof ViewChange s) {
      out.octet(10).number(s.view()).digests(s.registrations()).digests(s.prepared());
    } else if (statement instanceof NewView s) {
      out.octet(11).number(s.view()).digests(s.viewChanges()).digest(s.proposal());
    } else if (statement instanceof Decision s) {
      out.octet(12).option(s.outcome());
    } else {
      Ack s = (Ack) statement;
      out.octet(13).digest(s.branch()).option(s.outcome());
    }
  }

  private static void write(Ballot ballot, Encoder out) {
    out.number(ballot.view()).option(ballot.outcome()).digest(ballot.certificate());
  }

  static Statement read(Decoder in) {
    int kind = in.octet();
    return switch (kind) {
      case 1 -> new Activation(in.digest(), in.time(), in.time(), in.number());
      case 2 -> new Registration(in.digest(), in.option(Durability.values()), endpoint(in));
      case 3 -> new Request(in.option(Outcome.values()), in.digests(), in.flag());
      case 4 -> new Vote(in.digest(), in.option(Choice.values()), in.digests());
      case 5 -> new Unknown(in.digest());
      case 6 -> new Timeout();
      case 7 -> new BaPrePrepare(in.number(), in.option(Outcome.values()), in.digests());
      case 8 -> new BaPrepare(ballot(in));
      case 9 -> new BaCommit(ballot(in));
      case 10 -> new ViewChange(in.number(), in.digests(), in.digests());
      case 11 -> new NewView(in.number(), in.digests(), in.digest());
      case 12 -> new Decision(in.option(Outcome.values()));
      case 13 -> new Ack(in.digest(), in.option(Outcome.values()));
      case 14 ->
          new Activation(
              in.digest(),
              in.time(),
              in.time(),
              in.number(),
              new Invitation.Key(in.digest(), in.digest()));
      case 15 ->
          new Registration(
              in.digest(),
              in.option(Durability.values()),
              endpoint(in),
              new Invitation.Signature(in.digest(), in.digest()));
      default -> throw new MalformedException("no kind has the code " + kind);
    };
  }

  private static Ballot ballot(Decoder in) {
    return new Ballot(in.number(), in.option(Outcome.values()), in.digest());
  }

  private static String endpoint(Decoder in) {
    String endpoint = in.text();
    if (endpoint.length() > MAX_ENDPOINT_CHARS) {
      throw new MalformedException("an endpoint is over " + MAX_ENDPOINT_CHARS + " characters");
    }
    return endpoint;
  }
}
