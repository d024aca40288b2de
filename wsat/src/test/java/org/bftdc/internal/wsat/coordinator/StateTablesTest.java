package org.bftdc.internal.wsat.coordinator;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.participant.BranchLog;
import org.bftdc.internal.protocol.participant.Ending;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.wsat.ParticipantView;
import org.bftdc.internal.wsat.Table;
import org.bftdc.internal.wsat.Ticket;
import org.bftdc.internal.wsat.Tickets;
import org.bftdc.internal.wsdl.Dialect;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Every cell of the three tables, played on the real machines. The expected cells are in
 * state-tables.txt, written out from WS-AT and not from the tables under test.
 */
class StateTablesTest {
  /** A cell, with the steps that reach its state and then cause its trigger. */
  record Row(
      TableFixture.Side side,
      String trigger,
      String state,
      String setUp,
      String cause,
      String effects,
      String next) {
    @Override
    public String toString() {
      return side + ": " + trigger + " when " + state + " (" + setUp + ")";
    }
  }

  private static List<String> lines(String resource) throws IOException {
    try (InputStream in = requireNonNull(StateTablesTest.class.getResourceAsStream(resource))) {
      return new String(in.readAllBytes(), UTF_8)
          .lines()
          .filter(line -> !line.isBlank() && !line.startsWith("#"))
          .toList();
    }
  }

  static List<Row> rows() throws IOException {
    List<Row> rows = new ArrayList<>();
    TableFixture.Side side = null;
    String[] state = {};
    for (String line : lines("state-tables.txt")) {
      String[] parts = Stream.of(line.split("\\|", -1)).map(String::strip).toArray(String[]::new);
      if (parts.length == 1) {
        side = TableFixture.Side.valueOf(parts[0]);
      } else if (parts.length == 2) {
        state = parts;
      } else {
        rows.add(
            new Row(
                side,
                parts[0],
                state[0],
                state[1],
                parts[1],
                parts[2],
                parts[3].isEmpty() ? state[0] : parts[3]));
      }
    }
    return rows;
  }

  @ParameterizedTest
  @MethodSource("rows")
  void aCellDoesWhatTheStandardSays(Row row) {
    TableFixture bench = new TableFixture(row.side(), new TreeMap<>()).play(row.setUp());
    assertThat(bench.state()).isEqualTo(row.state());
    if (!row.cause().equals("*")) {
      bench.seen.clear();
      bench.play(row.cause());
    }
    assertThat(bench.seen.stream().sorted().collect(Collectors.joining(" ")))
        .isEqualTo(row.effects());
    assertThat(bench.state()).isEqualTo(row.next());
  }

  @Test
  void everyCellIsPlayedAndEveryMessageHasACellInEveryState() throws IOException {
    check(
        TableFixture.Side.COORDINATOR,
        CoordinatorView.TABLE,
        CoordinatorView.State.values(),
        CoordinatorView.Trigger.values());
    check(
        TableFixture.Side.PARTICIPANT,
        ParticipantView.TABLE,
        ParticipantView.State.values(),
        ParticipantView.Trigger.values());
    check(
        TableFixture.Side.COMPLETION,
        CompletionView.TABLE,
        CompletionView.State.values(),
        CompletionView.Trigger.values());
  }

  private static <S extends Enum<S>, T extends Enum<T>> void check(
      TableFixture.Side side, Table<S, T, ?> table, S[] states, T[] triggers) throws IOException {
    Set<String> cells = new HashSet<>();
    for (T trigger : triggers) {
      for (S state : states) {
        if (table.has(trigger, state)) {
          cells.add(trigger + " " + state);
        } else {
          assertThat(trigger.name()).as("when " + state).doesNotStartWith("GOT_");
        }
      }
    }
    assertThat(
            rows().stream()
                .filter(row -> row.side() == side)
                .map(row -> row.trigger() + " " + row.state()))
        .hasSameElementsAs(cells);
  }

  @ParameterizedTest
  @CsvSource({
    "COORDINATOR, PREPARED_SUCCESS, commit Committed, vote:PREPARED Commit ack:COMMIT",
    "PARTICIPANT, PREPARED_SUCCESS, Commit applied, Prepared apply:COMMIT Committed",
    "COMPLETION, COMPLETING, commit delivered, request:COMMIT Committed"
  })
  void aStoreOfEachFormatCarriesOnInItsPeersDialect(
      TableFixture.Side side, String state, String script, String effects) throws IOException {
    carryOn(
        new TableFixture(side, Dialect.V2006, sample("stores-1.hex", side)),
        state,
        script,
        effects);
    carryOn(
        new TableFixture(side, Dialect.V2004, sample("stores-2.hex", side)),
        state,
        script,
        effects);
  }

  private static NavigableMap<String, byte[]> sample(String file, TableFixture.Side side)
      throws IOException {
    NavigableMap<String, byte[]> entries = new TreeMap<>();
    lines(file).stream()
        .map(line -> line.split(" ", -1))
        .filter(parts -> parts[0].equals(side.name()))
        .forEach(parts -> entries.put(parts[1], HexFormat.of().parseHex(parts[2])));
    return entries;
  }

  private static void carryOn(TableFixture bench, String state, String script, String effects) {
    assertThat(bench.state()).isEqualTo(state);
    assertThat(String.join(" ", bench.play(script).seen.stream().distinct().toList()))
        .isEqualTo(effects);
    assertThat(bench.play("days").entries.keySet())
        .as("the log drains")
        .isSubsetOf("mark", "mark-ranges");
  }

  @ParameterizedTest
  @CsvSource({
    "COORDINATOR, open registered prepare Prepared, peer/",
    "PARTICIPANT, open registered Prepare yes, link/",
    "COMPLETION, open Commit, completion/"
  })
  void onlyAPeerOfTheOlderDialectNeedsFormatTwo(
      TableFixture.Side side, String script, String prefix) {
    Map.of(Dialect.V2006, 1, Dialect.V2004, 2)
        .forEach(
            (dialect, format) ->
                assertThat(
                        new TableFixture(side, dialect, new TreeMap<>())
                            .play(script)
                            .under(prefix)
                            .values())
                    .extracting(entry -> (int) entry[0])
                    .containsExactly(format));
  }

  @Test
  void aYesVoteThatCameAfterTheAbortIsRolledBackAfterARestartToo() {
    TableFixture before =
        new TableFixture(TableFixture.Side.COORDINATOR, new TreeMap<>())
            .play("open registered prepare abort Prepared");
    assertThat(new TableFixture(TableFixture.Side.COORDINATOR, before.entries).seen)
        .containsExactly("Rollback");
  }

  @Test
  void anEntryOfALaterFormatStopsTheNode() {
    NavigableMap<String, byte[]> entries = new TreeMap<>(Map.of("peer/x", new byte[] {3}));
    assertThatThrownBy(() -> new TableFixture(TableFixture.Side.COORDINATOR, entries))
        .hasMessageContaining("format 3");
  }

  @Test
  void aTicketOfFormatOneOpensUnderItsOwnStoreAlone() throws IOException {
    String ticket = lines("stores-1.hex").get(0).substring("TICKET ".length());
    assertThat(new Tickets(Digest.ZERO).open(ticket))
        .contains(
            new Ticket(Ticket.Use.DURABLE, Digest.of(new byte[] {1}), Digest.of(new byte[] {2})));
    assertThat(new Tickets(Digest.of(new byte[0])).open(ticket)).isEmpty();
  }

  @Test
  void aParticipantThatEndedAgainstTheDecisionIsRecordedAsHeuristic() {
    TableFixture bench = new TableFixture(TableFixture.Side.COORDINATOR, new TreeMap<>());
    bench.play("open registered prepare Prepared commit Aborted Committed");
    assertThat(BranchLog.heuristics(bench))
        .extracting(BranchLog.Heuristic::ending)
        .containsExactly(Ending.CONTRARY);
  }
}
