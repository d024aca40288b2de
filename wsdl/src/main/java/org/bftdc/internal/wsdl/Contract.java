package org.bftdc.internal.wsdl;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import javax.xml.namespace.QName;
import org.jspecify.annotations.Nullable;
import org.w3c.dom.Document;
import org.w3c.dom.Element;

/** The WSDL of each service, with its schemas inline so that a tool needs no other host. */
public final class Contract {
  private static final String WSDL = "http://schemas.xmlsoap.org/wsdl/";

  /** An operation: its request element, and its response element unless it is one-way. */
  private record Operation(QName input, @Nullable QName output) {}

  private Contract() {}

  public static byte[] wsdl(Port port, String nodeUrl) {
    Document document = Xml.newDocument();
    Element definitions = Xml.add(document, wsdl("definitions"));
    definitions.setAttribute("targetNamespace", Names.BFTDC);
    Stream.of(Names.bftdc(""), Names.wscoor(""), Names.wsat(""))
        .forEach(name -> Xml.declare(definitions, name));
    Xml.declare(
        definitions, new QName("http://www.w3.org/2007/05/addressing/metadata", "", "wsam"));
    Element types = Xml.add(definitions, wsdl("types"));
    Stream.of("addressing.xsd", "wscoor.xsd", "wsat.xsd", "bftdc.xsd")
        .forEach(name -> Xml.copy(schema(name).getDocumentElement(), types));
    List<Operation> operations = operations(port);
    operations.stream()
        .flatMap(o -> Stream.concat(Stream.of(o.input()), Stream.ofNullable(o.output())))
        .forEach(
            element ->
                named(named(definitions, "message", element.getLocalPart()), "part", "parameters")
                    .setAttribute("element", element.getPrefix() + ":" + element.getLocalPart()));
    String type = portType(port);
    Element portType = named(definitions, "portType", type);
    for (Operation operation : operations) {
      Element element =
          named(portType, "operation", operation.input().getLocalPart() + "Operation");
      message(element, "input", operation.input());
      if (operation.output() != null) {
        message(element, "output", operation.output());
      }
    }
    binding(definitions, type, "soap", "", operations);
    binding(definitions, type, "soap12", "12", operations);
    Element service = named(definitions, "service", port.service());
    for (String suffix : List.of("", "12")) {
      Element endpoint = named(service, "port", type + suffix);
      endpoint.setAttribute("binding", "b:" + type + "Binding" + suffix);
      Xml.add(endpoint, soap("soap" + suffix, "address"))
          .setAttribute("location", port.at(nodeUrl));
    }
    return Xml.bytes(document);
  }

  /** One of the schemas that the WSDL holds. */
  public static Document schema(String name) {
    try (InputStream in = requireNonNull(Contract.class.getResourceAsStream(name))) {
      return Xml.parse(in.readAllBytes(), null);
    } catch (IOException | SoapFault e) {
      throw new IllegalStateException("the jar's " + name + " is damaged", e);
    }
  }

  private static String portType(Port port) {
    return switch (port) {
      case COMPLETION -> "CompletionCoordinatorPortType";
      case INITIATOR -> "CompletionInitiatorPortType";
      default -> port.service().replace("Service", "PortType");
    };
  }

  private static List<Operation> operations(Port port) {
    return switch (port) {
      case ACTIVATION -> twoWay(Names::wscoor, "CreateCoordinationContext");
      case REGISTRATION -> twoWay(Names::wscoor, "Register");
      case BATCH -> twoWay(Names::bftdc, "Batch");
      case COMPLETION -> oneWay(Names::wsat, "Commit", "Rollback");
      case INITIATOR -> oneWay(Names::wsat, "Committed", "Aborted");
      case PARTICIPANT -> oneWay(Names::wsat, "Prepare", "Commit", "Rollback");
      case COORDINATOR -> oneWay(Names::wsat, "Prepared", "ReadOnly", "Aborted", "Committed");
      case AGREEMENT ->
          oneWay(
              Names::bftdc,
              "Timeout",
              "BaPrePrepare",
              "BaPrepare",
              "BaCommit",
              "ViewChange",
              "NewView",
              "Fetch",
              "Proof");
    };
  }

  private static List<Operation> twoWay(Function<String, QName> namespace, String name) {
    return List.of(new Operation(namespace.apply(name), namespace.apply(name + "Response")));
  }

  private static List<Operation> oneWay(Function<String, QName> namespace, String... names) {
    return Stream.of(names).map(name -> new Operation(namespace.apply(name), null)).toList();
  }

  private static void message(Element operation, String direction, QName element) {
    Element message = Xml.add(operation, wsdl(direction));
    message.setAttribute("message", "b:" + element.getLocalPart());
    message.setAttributeNS(
        operation.lookupNamespaceURI("wsam"), "wsam:Action", Names.action(element));
  }

  private static void binding(
      Element definitions, String type, String soap, String suffix, List<Operation> operations) {
    Element binding = named(definitions, "binding", type + "Binding" + suffix);
    binding.setAttribute("type", "b:" + type);
    Element transport = Xml.add(binding, soap(soap, "binding"));
    transport.setAttribute("style", "document");
    transport.setAttribute("transport", "http://schemas.xmlsoap.org/soap/http");
    for (Operation operation : operations) {
      Element element = named(binding, "operation", operation.input().getLocalPart() + "Operation");
      Xml.add(element, soap(soap, "operation"))
          .setAttribute("soapAction", Names.action(operation.input()));
      for (String direction :
          operation.output() == null ? List.of("input") : List.of("input", "output")) {
        Xml.add(Xml.add(element, wsdl(direction)), soap(soap, "body"))
            .setAttribute("use", "literal");
      }
    }
  }

  private static Element named(Element parent, String kind, String name) {
    Element element = Xml.add(parent, wsdl(kind));
    element.setAttribute("name", name);
    return element;
  }

  private static QName wsdl(String local) {
    return new QName(WSDL, local, "wsdl");
  }

  private static QName soap(String version, String local) {
    return new QName(WSDL + version + "/", local, version);
  }
}
