using System.Globalization;
using System.Text;

namespace FecStream.Cli;

/// <summary>
/// The standard output of the par2 command line, filtered by -q and -qq. It may be used from any thread. Every line is
/// escaped, so that a file name cannot move the cursor or start a line of its own.
/// </summary>
internal sealed class Par2Output(int verbosity)
{
    private const int BufferSize = 16 * 1024;

    private readonly Lock _lock = new();
    private readonly StringBuilder _pending = new();
    private string _progress = "";
    private bool _hasFailed;

    /// <summary>Whether <see cref="Detail"/> and <see cref="Progress"/> print anything.</summary>
    public bool ShowsDetail => verbosity >= 0;

    /// <summary>
    /// Puts a name in quotes. A quote inside it is escaped, or the name could imitate the rest of a line such as
    /// <c>File: "a" - is a match for "b"</c>.
    /// </summary>
    public static string Quoted(string name) => $"\"{name.Replace("\"", @"\u0022")}\"";

    /// <summary>Prints a line, unless -qq was given.</summary>
    public void Line(string line = "")
    {
        if (verbosity < -1)
        {
            return;
        }

        lock (_lock)
        {
            // On a terminal, the line must not leave the end of a longer progress line visible.
            if (_progress.Length > 0 && !Console.IsOutputRedirected)
            {
                _pending.Append(' ', _progress.Length).Append('\r');
            }

            _progress = "";
            _pending.Append(PrintableText.Escape(line)).AppendLine();
            if (_pending.Length >= BufferSize)
            {
                Flush();
            }
        }
    }

    /// <summary>Prints a line, unless -q or -qq was given.</summary>
    public void Detail(string line = "")
    {
        if (ShowsDetail)
        {
            Line(line);
        }
    }

    /// <summary>Prints a line on standard error at any verbosity, after all that was printed before.</summary>
    public void Warn(string line)
    {
        Flush();
        StderrMessages.Write([line]);
    }

    /// <summary>Shows "LABEL: 12.3%" and returns to the start of the line. A repeated figure is not printed.</summary>
    public void Progress(string label, long done, long total)
    {
        if (!ShowsDetail || total <= 0)
        {
            return;
        }

        double percent = Math.Floor(1000.0 * Math.Clamp(done, 0, total) / total) / 10;
        string text = string.Create(CultureInfo.InvariantCulture, $"{label}: {percent:F1}%");
        lock (_lock)
        {
            if (text != _progress)
            {
                _pending.Append(Console.IsOutputRedirected ? text : text.PadRight(_progress.Length)).Append('\r');
                _progress = text;
                Flush();
            }
        }
    }

    /// <summary>
    /// Writes the buffered lines. If that fails, as after `| head`, printing stops and the work goes on: a repair must
    /// not be cut short by its report, and the exit code still gives the result.
    /// </summary>
    public void Flush()
    {
        lock (_lock)
        {
            string text = _pending.ToString();
            _pending.Clear();
            if (text.Length > 0 && !_hasFailed)
            {
                _hasFailed = FileErrors.Try(() => StandardStreams.Print(text)) is not null;
            }
        }
    }
}
