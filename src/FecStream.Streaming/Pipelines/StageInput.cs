using System.Buffers;
using System.IO.Pipelines;
using System.Runtime.CompilerServices;

namespace FecStream.Streaming;

/// <summary>The bytes and erasure flags that come into a stage.</summary>
public sealed class StageInput
{
    private readonly StagePipe _pipe;
    private long _position;

    internal StageInput(StagePipe pipe) => _pipe = pipe;

    /// <summary>
    /// Yields the input as it arrives, in chunks of any size. If the stage before this one fails, its exception is
    /// thrown after the last chunk that it flushed.
    /// </summary>
    public async IAsyncEnumerable<Chunk> ReadAllAsync(
        [EnumeratorCancellation] CancellationToken cancellationToken = default)
    {
        while (true)
        {
            ReadResult read = await _pipe.Pipe.Reader.ReadAsync(cancellationToken).ConfigureAwait(false);
            ReadOnlySequence<byte> buffer = read.Buffer;
            if (buffer.IsEmpty && read.IsCompleted)
            {
                _pipe.Pipe.Reader.AdvanceTo(buffer.End);
                _pipe.Failure?.Throw();
                yield break;
            }

            ReadOnlyMemory<byte> bytes = FirstSegment(buffer);
            ByteRange range = new(_position, bytes.Length);
            _position = range.End;
            try
            {
                yield return new Chunk(range.Offset, bytes, TakeErasures(range));
            }
            finally
            {
                _pipe.Pipe.Reader.AdvanceTo(buffer.GetPosition(bytes.Length));
            }
        }
    }

    private static ReadOnlyMemory<byte> FirstSegment(ReadOnlySequence<byte> buffer)
    {
        foreach (ReadOnlyMemory<byte> segment in buffer)
        {
            if (!segment.IsEmpty)
            {
                return segment;
            }
        }

        return default;
    }

    // An erasure that extends past this chunk stays in the queue for the next chunk.
    private List<ByteRange> TakeErasures(ByteRange range)
    {
        List<ByteRange> erasures = [];
        while (_pipe.Erasures.TryPeek(out ByteRange next) && next.Offset < range.End)
        {
            erasures.Add(next.Within(range));
            if (next.End > range.End)
            {
                break;
            }

            _pipe.Erasures.TryDequeue(out _);
        }

        return erasures;
    }
}
