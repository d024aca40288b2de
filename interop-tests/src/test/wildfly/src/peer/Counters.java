package peer;

import jakarta.servlet.annotation.WebServlet;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * GET returns key=value lines: callbacks since start, and who has voted Prepared but heard no
 * outcome.
 */
@WebServlet("/counters")
public class Counters extends HttpServlet {
  private static final long serialVersionUID = 1L;
  private static final Map<String, Long> EVENTS = new ConcurrentHashMap<>();
  private static final Set<String> IN_DOUBT = ConcurrentHashMap.newKeySet();

  static void add(String event) {
    EVENTS.merge(event, 1L, Long::sum);
  }

  static void enterDoubt(String participant) {
    IN_DOUBT.add(participant);
  }

  static void leaveDoubt(String participant) {
    IN_DOUBT.remove(participant);
  }

  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    response.setContentType("text/plain");
    PrintWriter out = response.getWriter();
    for (String protocol : List.of("durable", "volatile")) {
      for (String event :
          List.of("enlisted", "prepare", "commit", "rollback", "unknown", "error")) {
        String key = protocol + "." + event;
        out.println(key + "=" + EVENTS.getOrDefault(key, 0L));
      }
    }
    out.println("inDoubt=" + IN_DOUBT.size());
  }
}
