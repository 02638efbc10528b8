using System.Buffers;
using System.Text;
using System.Text.Json;

namespace FecStream.Cli;

/// <summary>
/// A buffered writer of text or JSON lines to standard output, for results of any length. Disposing flushes it.
/// </summary>
internal sealed class BufferedStdoutWriter : IDisposable
{
    private const int BufferSize = 64 * 1024;

    private readonly NamedStream _output =
        new(FileErrors.Guard("write", StandardStreams.OutputName, StandardStreams.OpenOutput),
            StandardStreams.OutputName);

    private readonly ArrayBufferWriter<byte> _pending = new();

    public void Line(string line = "")
    {
        Encoding.UTF8.GetBytes(PrintableText.Escape(line) + Environment.NewLine, _pending);
        FlushIfFull();
    }

    public void Lines(IEnumerable<string> lines)
    {
        foreach (string line in lines)
        {
            Line(line);
        }
    }

    /// <summary>Writes one JSON object on one line.</summary>
    public void Json(Action<Utf8JsonWriter> writeProperties)
    {
        using (Utf8JsonWriter json = new(_pending))
        {
            json.WriteStartObject();
            writeProperties(json);
            json.WriteEndObject();
        }

        Line();
    }

    /// <summary>Writes an array property item by item, so that a long array is never held in memory.</summary>
    public void JsonArray<T>(Utf8JsonWriter json, string name, IEnumerable<T> items, Action<T> writeItem)
    {
        json.WriteStartArray(name);
        foreach (T item in items)
        {
            writeItem(item);
            json.Flush();
            FlushIfFull();
        }

        json.WriteEndArray();
    }

    public void Flush()
    {
        byte[] bytes = _pending.WrittenSpan.ToArray();
        _pending.ResetWrittenCount();
        _output.Write(bytes);
    }

    public void Dispose()
    {
        using (_output)
        {
            Flush();
        }
    }

    private void FlushIfFull()
    {
        if (_pending.WrittenCount >= BufferSize)
        {
            Flush();
        }
    }
}
