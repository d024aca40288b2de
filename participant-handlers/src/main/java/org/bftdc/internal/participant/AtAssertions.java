package org.bftdc.internal.participant;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import javax.xml.namespace.QName;
import org.apache.axis2.description.AxisEndpoint;
import org.apache.axis2.description.AxisService;
import org.apache.neethi.Assertion;
import org.apache.neethi.Policy;
import org.bftdc.internal.runtime.soap.ContextFlow;
import org.bftdc.internal.wsdl.Names;
import org.jspecify.annotations.Nullable;

/** Reads the {@code ATAssertion} policies in an Axis2 service's WSDL. */
final class AtAssertions {
  private static final QName ASSERTION = Names.wsat("ATAssertion");

  private AtAssertions() {}

  /** By operation. A service that never mentions the assertion needs a context everywhere. */
  static Map<QName, ContextFlow> of(AxisService service) {
    Map<QName, ContextFlow> flows = new HashMap<>();
    service
        .getOperations()
        .forEachRemaining(operation -> flows.put(operation.getName(), ContextFlow.NONE));
    for (AxisEndpoint endpoint : service.getEndpoints().values()) {
      endpoint
          .getBinding()
          .getChildren()
          .forEachRemaining(
              bound -> {
                ContextFlow flow = of(bound.getEffectivePolicy());
                if (flow != ContextFlow.NONE) {
                  flows.put(bound.getAxisOperation().getName(), flow);
                }
              });
    }
    if (flows.values().stream().allMatch(flow -> flow == ContextFlow.NONE)) {
      flows.replaceAll((operation, flow) -> ContextFlow.REQUIRED);
    }
    return flows;
  }

  private static ContextFlow of(@Nullable Policy policy) {
    Set<Boolean> asserted = new HashSet<>();
    if (policy != null) {
      policy
          .normalize(true)
          .getAlternatives()
          .forEachRemaining(
              alternative ->
                  asserted.add(
                      alternative.stream().map(Assertion::getName).anyMatch(ASSERTION::equals)));
    }
    return !asserted.contains(true)
        ? ContextFlow.NONE
        : asserted.contains(false) ? ContextFlow.OPTIONAL : ContextFlow.REQUIRED;
  }
}
