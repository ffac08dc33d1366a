import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.math.BigDecimal;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;

/**
 * Company B's upper housing line, as a simulator that has nothing of Cotakt but a socket. Its times are invented.
 *
 * <p>Three machines in a row fill the former half of one logical buffer. The adapter has an RDD, so the simulator
 * need not join or declare. Run it with: java UpperHousingLine.java HOST PORT
 */
public class UpperHousingLine {
    /** Times are whole microseconds, as the RTI's are, so that sums are exact. */
    static final long SECOND = 1_000_000;
    static final long HOUR = 3600 * SECOND;
    static final long DAY = 24 * HOUR;
    static final long NEVER = Long.MAX_VALUE;

    final Adapter adapter;
    final List<Machine> line = List.of(
            new Machine(46 * SECOND, 0, 0), new Machine(49 * SECOND, 120, 240 * SECOND), new Machine(35 * SECOND, 0, 0));
    /** The places after each machine, and how many are taken. The last are the logical buffer's. */
    final long[] places = {10, 5, 0};
    final long[] taken = {0, 0, 0};
    long delay;
    long now = 0;
    long delivered = 0;

    UpperHousingLine(Adapter adapter) {
        this.adapter = adapter;
    }

    public static void main(String[] arguments) {
        if (arguments.length != 2) {
            System.err.println("Usage: java UpperHousingLine.java HOST PORT");
            System.exit(2);
        }
        try (Socket socket = new Socket(arguments[0], Integer.parseInt(arguments[1]))) {
            new UpperHousingLine(new Adapter(socket)).run();
        } catch (IOException error) {
            System.err.println("Upper housing line: " + error.getMessage());
            System.exit(1);
        }
    }

    void run() throws IOException {
        String buffer = adapter.ask("BufferStatus", "");
        places[2] = field(buffer, "Capacity").equals("INF") ? NEVER : Long.parseLong(field(buffer, "Capacity"));
        taken[2] = Long.parseLong(field(buffer, "Level"));
        delay = micros(field(buffer, "Delay"));
        do {
            moveParts();
        } while (advance(nextEvent()));
        adapter.ask("FedReport", element("FigureName", "delivered") + element("FigureValue", delivered));
        adapter.ask("FedKill", "");
    }

    /** Does all that can be done at this instant. A machine keeps its part until there is room for it. */
    void moveParts() throws IOException {
        for (boolean hasMoved = true; hasMoved; ) {
            hasMoved = false;
            for (int i = 0; i < line.size(); i++) {
                Machine machine = line.get(i);
                if (machine.hasPart && machine.doneAt <= now && taken[i] < places[i]) {
                    machine.hasPart = false;
                    taken[i]++;
                    hasMoved = true;
                    if (i == line.size() - 1) {
                        tellOfStoring();
                    }
                }
                if (!machine.hasPart && Shifts.nextWork(now) == now && (i == 0 || taken[i - 1] > 0)) {
                    if (i > 0) {
                        taken[i - 1]--;
                    }
                    machine.start(now);
                    hasMoved = true;
                }
            }
        }
    }

    long nextEvent() {
        long next = Shifts.nextWork(now) > now ? Shifts.nextWork(now) : NEVER;
        for (Machine machine : line) {
            if (machine.hasPart && machine.doneAt > now) {
                next = Math.min(next, machine.doneAt);
            }
        }
        return next;
    }

    /** The update is for the time at which the part reaches the other half. */
    void tellOfStoring() throws IOException {
        delivered++;
        adapter.ask("TsoCallback", element("ObjClassName", "LogicalBuffer")
                + element("AttribName", "Former_Storage_Storing_type") + element("AttribValue", "upper_housing")
                + element("AttribName", "Former_Storage_Storing_volume") + element("AttribValue", 1)
                + element("LogicalTime", decimal(now + delay)));
    }

    /** Moves the clock to the limit, or to the first news before it. Returns false at the end of the run. */
    boolean advance(long limit) throws IOException {
        // NERA leaves the instant open, so the line can answer at once even if the buffer has no delay.
        String frame = adapter.ask("NeraGrant", element("LogicalTime", limit == NEVER ? "INF" : decimal(limit)));
        for (; frame.contains("<TsoCallback>"); frame = adapter.read()) {
            List<String> names = fields(frame, "AttribName");
            int volume = names.indexOf("Latter_Storage_Shipping_volume");
            if (volume >= 0) {
                taken[2] -= Long.parseLong(fields(frame, "AttribValue").get(volume));
            }
        }
        now = micros(field(frame, "LogicalTime"));
        return !frame.contains("<FedStop>");
    }

    static class Machine {
        final long cycle;
        final int partsPerTool;
        final long toolChange;
        boolean hasPart;
        long doneAt;
        int partsOnTool;

        Machine(long cycle, int partsPerTool, long toolChange) {
            this.cycle = cycle;
            this.partsPerTool = partsPerTool;
            this.toolChange = toolChange;
        }

        void start(long now) {
            boolean needsTool = partsPerTool > 0 && partsOnTool == partsPerTool;
            partsOnTool = needsTool ? 1 : partsOnTool + 1;
            doneAt = Shifts.finish(now, cycle + (needsTool ? toolChange : 0));
            hasPart = true;
        }
    }

    /** Time 0 is Monday 08:00. Work goes on from 08:00 to 12:00 and from 12:30 to 16:30, Monday to Friday. */
    static class Shifts {
        static final long LUNCH = 4 * HOUR;
        static final long AFTERNOON = LUNCH + HOUR / 2;
        static final long EVENING = AFTERNOON + 4 * HOUR;

        static long nextWork(long time) {
            long day = time / DAY;
            long clock = time % DAY;
            if (day % 7 >= 5 || clock >= EVENING) {
                return nextWork((day + 1) * DAY);
            }
            return clock >= LUNCH && clock < AFTERNOON ? day * DAY + AFTERNOON : time;
        }

        static long finish(long time, long work) {
            while (work > 0) {
                time = nextWork(time);
                long stretch = Math.min(work, (time % DAY < LUNCH ? LUNCH : EVENING) - time % DAY);
                time += stretch;
                work -= stretch;
            }
            return time;
        }
    }

    /** The whole protocol: write a frame, and read lines. */
    static class Adapter {
        final BufferedReader in;
        final OutputStream out;

        Adapter(Socket socket) throws IOException {
            socket.setTcpNoDelay(true);
            in = new BufferedReader(new InputStreamReader(socket.getInputStream(), StandardCharsets.UTF_8));
            out = socket.getOutputStream();
        }

        String ask(String command, String data) throws IOException {
            out.write((element("CtrlCommand", command) + element("CommandData", data)).getBytes(StandardCharsets.UTF_8));
            return read();
        }

        String read() throws IOException {
            String frame = in.readLine();
            if (frame == null) {
                throw new IOException("the adapter has hung up.");
            }
            if (!field(frame, "ReturnCode").equals("0")) {
                throw new IOException(field(frame, "Error") + ": " + field(frame, "Message"));
            }
            return frame;
        }
    }

    /** Nothing that this simulator sends or reads has a character that XML would escape. */
    static String element(String tag, Object content) {
        return "<" + tag + ">" + content + "</" + tag + ">";
    }

    static List<String> fields(String frame, String tag) {
        List<String> found = new ArrayList<>();
        String opening = "<" + tag + ">";
        for (int at = frame.indexOf(opening); at >= 0; at = frame.indexOf(opening, at + 1)) {
            found.add(frame.substring(at + opening.length(), frame.indexOf('<', at + 1)));
        }
        return found;
    }

    static String field(String frame, String tag) throws IOException {
        List<String> found = fields(frame, tag);
        if (found.isEmpty()) {
            throw new IOException("the adapter's answer has no " + tag + ": " + frame);
        }
        return found.get(0);
    }

    static long micros(String seconds) {
        return new BigDecimal(seconds).movePointRight(6).longValueExact();
    }

    static String decimal(long micros) {
        return BigDecimal.valueOf(micros, 6).toPlainString();
    }
}
