package org.bftdc.internal.testbed.cluster;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.apache.axis2.context.MessageContext;
import org.apache.axis2.description.HandlerDescription;
import org.apache.axis2.engine.Phase;
import org.apache.axis2.handlers.AbstractHandler;
import org.bftdc.internal.node.Host;
import org.bftdc.internal.node.serve.Exchange;
import org.bftdc.internal.protocol.machine.Effect;
import org.bftdc.internal.protocol.machine.Machine;
import org.bftdc.internal.wsdl.Names;
import org.w3c.dom.Element;

/**
 * The slow liar on real HTTP. An answer travels on the response to its request, so it cannot be
 * held back as other messages are: the exchange that asks for one is delayed instead.
 */
final class SlowAnswers extends AbstractHandler {
  private static final Duration DELAY = Duration.ofMillis(300);

  private SlowAnswers() {
    init(new HandlerDescription("slow"));
  }

  /** Makes a machine slow, on a node that is not listening yet. */
  static Machine slow(Host host, Machine honest, UnaryOperator<Machine> liar) {
    List<Phase> phases = host.engine().context().getAxisConfiguration().getInFlowPhases();
    phases.get(phases.size() - 1).addHandler(new SlowAnswers());
    List<Effect> answers = new ArrayList<>();
    Machine slow =
        liar.apply(
            Tapped.around(
                honest,
                (event, effects) -> {
                  Map<Boolean, List<Effect>> split =
                      effects.get().stream()
                          .collect(
                              Collectors.partitioningBy(
                                  effect -> effect instanceof Effect.Send send && send.reply()));
                  answers.addAll(requireNonNull(split.get(true)));
                  return requireNonNull(split.get(false));
                }));
    return Tapped.around(
        slow,
        (event, effects) -> {
          List<Effect> all = new ArrayList<>(effects.get());
          all.addAll(answers);
          answers.clear();
          return all;
        });
  }

  @Override
  public InvocationResponse invoke(MessageContext context) {
    Element body = Exchange.of(context).orElseThrow().envelope().body();
    if (body.getElementsByTagNameNS(Names.WSCOOR, "*").getLength() > 0) {
      LockSupport.parkNanos(DELAY.toNanos());
    }
    return InvocationResponse.CONTINUE;
  }
}
