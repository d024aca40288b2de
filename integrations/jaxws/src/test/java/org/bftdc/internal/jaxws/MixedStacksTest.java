package org.bftdc.internal.jaxws;

import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.bftdc.internal.testbed.cluster.Processes;
import org.junit.jupiter.api.Tag;

/** One bank on CXF and one on Metro, neither with the other's classes. */
@Tag("slow")
class MixedStacksTest extends Atomicity {
  @Override
  ProcessBuilder command(String bank) {
    JaxWs stack = bank.equals("bank-0") ? JaxWs.CXF : JaxWs.METRO;
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(Processes.QUICK_JVM);
    command.addAll(
        List.of(
            "-cp",
            Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
                .filter(
                    jar ->
                        !jar.contains(stack == JaxWs.CXF ? "/com/sun/xml/ws/" : "/org/apache/cxf/"))
                .collect(Collectors.joining(File.pathSeparator)),
            BankProcess.class.getName(),
            stack.name(),
            companies.layout.folder(bank).toString(),
            Integer.toString(companies.port(bank))));
    return new ProcessBuilder(command);
  }
}
