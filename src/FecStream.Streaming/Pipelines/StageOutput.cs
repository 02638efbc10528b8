using System.Buffers;
using System.IO.Pipelines;

namespace FecStream.Streaming;

/// <summary>Where a stage writes its bytes and erasure flags. Nothing is passed on until it is flushed.</summary>
public sealed class StageOutput : IBufferWriter<byte>
{
    // With a cell in each piece, this is a megabyte for each system call, and is well below the system's limit.
    private const int PiecesPerWrite = 256;

    private readonly StagePipe _pipe;
    private readonly List<ByteRange> _erasures = [];
    private long _flushed;
    private long _bypassed;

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

    /// <summary>
    /// Writes and flushes pieces of memory, which may be reused afterwards. If possible, they go to the pipeline's
    /// output from where they lie.
    /// </summary>
    /// <param name="count">The number of pieces.</param>
    /// <param name="pieceAt">Returns the piece with a given index.</param>
    /// <param name="cancellationToken">Stops the writing between two batches.</param>
    internal async Task WritePiecesAsync(
        int count, Func<int, ReadOnlyMemory<byte>> pieceAt, CancellationToken cancellationToken)
    {
        // Once the pipe has been used, a direct write could overtake bytes that the sink has not written yet.
        if (_pipe.Bypass is IGatherWriter destination && _bypassed == Position)
        {
            WriteDirectly(destination, count, pieceAt, cancellationToken);
            return;
        }

        for (int index = 0; index < count;)
        {
            Span<byte> room = GetSpan(pieceAt(index).Length);
            int used = 0;
            for (; index < count && pieceAt(index) is var piece && piece.Span.TryCopyTo(room[used..]); index++)
            {
                used += piece.Length;
            }

            Advance(used);
            await FlushAsync(cancellationToken).ConfigureAwait(false);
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

    private void WriteDirectly(
        IGatherWriter destination, int count, Func<int, ReadOnlyMemory<byte>> pieceAt, CancellationToken token)
    {
        List<ReadOnlyMemory<byte>> batch = new(PiecesPerWrite);
        for (int index = 0; index < count; batch.Clear())
        {
            token.ThrowIfCancellationRequested();
            for (; index < count && batch.Count < PiecesPerWrite; index++)
            {
                batch.Add(pieceAt(index));
                Position += batch[^1].Length;
            }

            destination.WriteGathered(batch);
            _bypassed = _flushed = Position;
        }
    }
}
