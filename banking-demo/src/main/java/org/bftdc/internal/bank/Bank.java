package org.bftdc.internal.bank;

import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.net.URI;
import java.sql.SQLException;
import java.util.List;
import org.apache.axiom.om.OMElement;
import org.apache.axis2.AxisFault;
import org.bftdc.node.Node;
import org.bftdc.participant.Participant;
import org.bftdc.participant.Work;

/** A bank: a SOAP service that posts legs to its books within the caller's transaction. */
public final class Bank {
  public static final String SERVICE = "BankService";
  static final String BOOKS = "/books";

  private Bank() {}

  public static void start(Node node, Books books) throws IOException {
    Participant.Builder builder = Participant.on(node);
    books.joinTo(builder);
    builder
        .start()
        .deploy(BankXml.service("bank.wsdl", request -> post(node.name(), books, request)));
    node.mount(BOOKS, new BooksPage(books));
  }

  /** Where a bank's books can be read, given the address of its service. */
  static URI booksOf(URI service) {
    return service.resolve(".." + BOOKS);
  }

  private static OMElement post(String bank, Books books, OMElement request) throws AxisFault {
    List<Transfer.Leg> legs = BankXml.legs(request);
    if (!legs.stream().allMatch(leg -> leg.bank().equals(bank))) {
      throw new AxisFault("a leg is for another bank than " + bank);
    }
    Books.Entry entry =
        new Books.Entry(
            BankXml.attribute(request, "id"),
            legs.stream().mapToLong(Transfer.Leg::cents).sum(),
            List.of(BankXml.attribute(request, "banks").split(" ")));
    try {
      books.post(Work.current(), entry, legs);
    } catch (SQLException e) {
      throw new AxisFault(e.getMessage());
    }
    return BankXml.element("postResponse");
  }

  private static final class BooksPage extends HttpServlet {
    private static final long serialVersionUID = 1L;

    private final transient Books books;

    BooksPage(Books books) {
      this.books = books;
    }

    @Override
    protected void doGet(HttpServletRequest request, HttpServletResponse response)
        throws IOException {
      try {
        Json.answer(response, HttpServletResponse.SC_OK, books.read());
      } catch (SQLException e) {
        Json.error(response, HttpServletResponse.SC_SERVICE_UNAVAILABLE, e.getMessage());
      }
    }
  }
}
