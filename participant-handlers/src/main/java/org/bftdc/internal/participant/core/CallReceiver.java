package org.bftdc.internal.participant.core;

import static java.util.Objects.requireNonNull;

import java.util.List;
import org.bftdc.internal.protocol.record.Digest;
import org.bftdc.internal.protocol.record.Signed;
import org.bftdc.internal.protocol.record.Statement.Activation;
import org.bftdc.internal.runtime.NodeContext;
import org.bftdc.internal.runtime.call.BegunTransaction;
import org.bftdc.internal.runtime.call.Callers;
import org.bftdc.internal.runtime.call.MemberQuota;
import org.bftdc.internal.runtime.call.Scope;
import org.bftdc.internal.runtime.call.SeenCalls;
import org.bftdc.internal.runtime.send.SignedClient;
import org.bftdc.internal.wsat.StockCoordinators;
import org.bftdc.internal.wsdl.ContextXml;
import org.bftdc.internal.wsdl.Envelope;
import org.bftdc.internal.wsdl.SoapFault;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Element;

/** Where business calls come into a participant, from whichever SOAP engine serves them. */
public final class CallReceiver {
  /** Of the node's application requests, for one member. */
  public static final int MAX_CALLS_EACH = 160;

  /** Says who sent a request, as far as the engine's connection and the signature show. */
  public interface Authenticator {
    /** The signer; null for an unsigned peer that is let in. */
    @Nullable Digest identify(Envelope request) throws SoapFault;
  }

  private final NodeContext node;
  private final SignedClient signedClient;
  private final Branches branches;
  private final @Nullable Branches subordinate;
  private final StockCoordinators stockCoordinators;
  private final MemberQuota calls = new MemberQuota(MAX_CALLS_EACH);
  private final SeenCalls seen = new SeenCalls();

  public CallReceiver(
      NodeContext node,
      SignedClient signedClient,
      Branches branches,
      @Nullable Branches subordinate) {
    this.node = node;
    this.signedClient = signedClient;
    this.branches = branches;
    this.subordinate = subordinate;
    this.stockCoordinators = new StockCoordinators(node);
  }

  /**
   * Begins a call.
   *
   * @param path the service's, under the node's URL
   * @param soapAction from the HTTP headers
   */
  public InboundCall open(
      Authenticator authenticator, String path, @Nullable String soapAction, ContextFlow flow) {
    String address = node.config().self().url() + path;
    return open(
        authenticator,
        flow,
        (request, signer) -> Callers.check(node, request, signer, address, soapAction));
  }

  /**
   * Begins a call that came to the application's own server.
   *
   * @param path of the HTTP request
   */
  public InboundCall openAtApplication(
      Authenticator authenticator, String path, @Nullable String soapAction, ContextFlow flow) {
    return open(
        authenticator,
        flow,
        (request, signer) -> Callers.checkAtApplication(node, request, signer, path, soapAction));
  }

  private interface SignedCheck {
    void check(Envelope request, Digest signer) throws SoapFault;
  }

  private InboundCall open(Authenticator authenticator, ContextFlow flow, SignedCheck signed) {
    Authenticator checked =
        request -> {
          Digest signer = authenticator.identify(request);
          if (signer != null) {
            signed.check(request, signer);
          }
          return signer;
        };
    return new InboundCall(this, signedClient, checked, flow);
  }

  /** The call's work in the transaction of this context. */
  Call join(Element context, Envelope request, @Nullable Digest signer) throws SoapFault {
    Signed<Activation> activation = ContextXml.activation(context);
    // A context that claims a group is never taken for a single coordinator's, even if it fails.
    Scope scope =
        activation == null
            ? stockCoordinators.join(context)
            : Scope.join(node, node.recordSigner(), activation, ContextXml.invitation(context));
    seen.admitOnce(node, request, signer, scope.activation());
    return (activation == null ? requireNonNull(subordinate) : branches)
        .begin(scope, signer == null ? null : node.recordSigner().group().nameOf(signer));
  }

  /** This participant's work in a transaction that its own process has begun. */
  public Call joinOwn(BegunTransaction transaction) throws SoapFault {
    BegunTransaction.Joiner joiner =
        scope -> {
          if (scope.superior() != null) {
            throw SoapFault.receiver(
                "under stock-activation, an initiator reaches its own resources by calling its own service");
          }
          Scope.join(node, node.recordSigner(), scope.activation(), scope.invitation());
          return new OwnCall(branches.begin(scope, node.name()));
        };
    return ((OwnCall) transaction.ownWork(this, joiner)).call();
  }

  /** The work of a member's call that has no envelope, in a scope that has been checked. */
  public Call join(Scope scope, Digest signer, String callId) throws SoapFault {
    seen.admitOnce(node, callId, signer, scope.activation());
    return branches.begin(scope, node.recordSigner().group().nameOf(signer));
  }

  /** Counts a member's call, until {@link #leave}. */
  public void enter(Digest signer) throws SoapFault {
    if (!calls.take(signer)) {
      throw SoapFault.receiver(
          "busy: this node is serving "
              + MAX_CALLS_EACH
              + " calls from the same caller; try again later");
    }
  }

  public void leave(Digest signer) {
    calls.giveBack(signer);
  }

  /** Those in the group's transactions, and then any under stock coordinators. */
  public List<Branches> branches() {
    return subordinate == null ? List.of(branches) : List.of(branches, subordinate);
  }
}
