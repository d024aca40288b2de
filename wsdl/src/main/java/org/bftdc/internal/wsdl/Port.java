package org.bftdc.internal.wsdl;

import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.bftdc.internal.protocol.machine.Kind;
import org.bftdc.internal.protocol.record.Role;

/** The services that carry the protocol. */
public enum Port {
  ACTIVATION("ActivationService", Role.REPLICA),
  REGISTRATION("RegistrationService", Role.REPLICA),
  COMPLETION("CompletionService", Role.REPLICA),
  COORDINATOR("CoordinatorService", Role.REPLICA),
  AGREEMENT("AgreementService", Role.REPLICA),
  PARTICIPANT("ParticipantService", Role.PARTICIPANT),
  INITIATOR("InitiatorService", Role.INITIATOR),
  /** Takes several messages for the node's other services in one envelope. */
  BATCH("BatchService", Role.values());

  public static final String SERVICES = "/services/";

  private final String service;

  @SuppressWarnings("ImmutableEnumChecker") // Set.of is immutable.
  private final Set<Role> roles;

  Port(String service, Role... roles) {
    this.service = service;
    this.roles = Set.of(roles);
  }

  public static Optional<Port> named(String service) {
    return Stream.of(values()).filter(port -> port.service.equals(service)).findFirst();
  }

  /** The port that a message goes to. An answer travels on the HTTP response of its request. */
  public static Port of(Kind kind) {
    return switch (kind) {
      case ACTIVATE, ACTIVATED -> ACTIVATION;
      case REGISTER, REGISTERED -> REGISTRATION;
      case REQUEST -> COMPLETION;
      case VOTE, UNKNOWN, INQUIRY, ACK -> COORDINATOR;
      case PREPARE, OUTCOME -> PARTICIPANT;
      case RESULT -> INITIATOR;
      default -> AGREEMENT;
    };
  }

  public String service() {
    return service;
  }

  public boolean servedBy(Role role) {
    return roles.contains(role);
  }

  /** This service's address on the node with that URL. */
  public String at(String nodeUrl) {
    return nodeUrl + SERVICES + service;
  }
}
