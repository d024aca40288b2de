package org.bftdc.example;

import java.io.IOException;
import javax.xml.namespace.QName;
import org.apache.axiom.om.OMAbstractFactory;
import org.apache.axiom.om.OMElement;
import org.bftdc.initiator.Initiator;
import org.bftdc.initiator.NotCommittedException;
import org.bftdc.initiator.Transaction;
import org.bftdc.node.Node;

/** An initiator. */
final class Shop {
  private final Node node;
  private final Initiator initiator;

  Shop(Node node) throws IOException {
    this.node = node;
    initiator = Initiator.on(node);
    node.listen(); // The replicas send the outcomes here.
  }

  /** Moves cents from bank-a to bank-b, and returns the transaction's id. */
  String transfer(long cents) throws IOException, NotCommittedException {
    try (Transaction transaction = initiator.begin()) {
      transaction.call(node.address("bank-b", "Accounts"), "urn:example/post", post(cents));
      transaction.call(node.address("bank-a", "Accounts"), "urn:example/post", post(-cents));
      transaction.commit();
      return transaction.id();
    } // Closing without a commit rolls back.
  }

  private static OMElement post(long cents) {
    OMElement body =
        OMAbstractFactory.getOMFactory().createOMElement(new QName("urn:example", "post"));
    body.setText(Long.toString(cents));
    return body;
  }
}
