using System.Buffers;
using System.IO.Pipelines;

namespace FecStream.Streaming;

/// <summary>Where a stage writes its bytes and erasure flags. Nothing is passed on until it is flushed.</summary>
public sealed class StageOutput : IBufferWriter<byte>
{
    private readonly StagePipe _pipe;
    private readonly List<ByteRange> _erasures = [];
    private long _flushed;

    internal StageOutput(StagePipe pipe) => _pipe = pipe;

    /// <summary>How many bytes have been written.</summary>
    public long Position { get; private set; }

    /// <inheritdoc/>
    public Memory<byte> GetMemory(int sizeHint = 0) => _pipe.Pipe.Writer.GetMemory(sizeHint);

    /// <inheritdoc/>
    public Span<byte> GetSpan(int sizeHint = 0) => _pipe.Pipe.Writer.GetSpan(sizeHint);

    /// <inheritdoc/>
    public void Advance(int count)
    {
        _pipe.Pipe.Writer.Advance(count);
        Position += count;
    }

    /// <summary>Writes a chunk with its flags. Returns the copy, which may be changed until the next flush.</summary>
    public Span<byte> Copy(Chunk chunk)
    {
        long shift = Position - chunk.Offset;
        Span<byte> copy = GetSpan(chunk.Bytes.Length)[..chunk.Bytes.Length];
        chunk.Bytes.Span.CopyTo(copy);
        Advance(copy.Length);
        foreach (ByteRange erasure in chunk.Erasures)
        {
            Flag(erasure with { Offset = erasure.Offset + shift });
        }

        return copy;
    }

    /// <summary>
    /// Marks bytes that are written but not yet flushed as erasures. Flags may overlap and come in any order.
    /// </summary>
    public void Flag(ByteRange erasure)
    {
        if (erasure.Length == 0)
        {
            return;
        }

        if (erasure.Length < 0 || erasure.Offset < _flushed || erasure.Length > Position - erasure.Offset)
        {
            throw new ArgumentOutOfRangeException(
                nameof(erasure), erasure, $"Only bytes {_flushed} to {Position} can be flagged.");
        }

        _erasures.Add(erasure);
    }

    /// <summary>Passes on what was written, and waits while the next stage is behind.</summary>
    /// <exception cref="OperationCanceledException">The run is cancelled, or the next stage has stopped.</exception>
    public async ValueTask FlushAsync(CancellationToken cancellationToken)
    {
        PublishErasures();
        FlushResult result = await _pipe.Pipe.Writer.FlushAsync(cancellationToken).ConfigureAwait(false);
        if (result.IsCompleted)
        {
            throw new OperationCanceledException("The next stage has stopped.");
        }
    }

    internal void PublishErasures()
    {
        _flushed = Position;
        if (_erasures.Count == 0)
        {
            return;
        }

        _erasures.Sort((a, b) => a.Offset.CompareTo(b.Offset));
        foreach (ByteRange erasure in ByteRange.Merge(_erasures))
        {
            _pipe.Erasures.Enqueue(erasure);
        }

        _erasures.Clear();
    }
}
