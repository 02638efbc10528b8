namespace FecStream.Network;

internal enum ResetCause : byte
{
    Application,
    TargetUnreachable,
    TooManyConnections,
    OutOfMemory,

    /// <summary>This one is never sent.</summary>
    SessionEnded = byte.MaxValue,
}

/// <summary>
/// A frame that must arrive. Data has a range; the start is also a credit's offset, or a reset's cause.
/// </summary>
internal readonly record struct SentFrame(
    FrameType Type, long Stream, long Start = 0, long End = 0, bool IsRetry = false);

/// <summary>One TCP connection within a session, as its application uses it. No call waits.</summary>
internal sealed class TunnelStream(long id, StreamTable table, BufferBudget budget)
{
    public long Id => id;

    public SendStream Out { get; } = new(budget);

    public ReceiveStream In { get; } = new(budget);

    /// <summary>Set once the connection has failed, at either end. Nothing more passes then.</summary>
    public ResetCause? Failure { get; set; }

    /// <summary>Is called when there may be something to read, room to write, or a failure.</summary>
    public Action? Changed { get; set; }

    /// <summary>Whether the server has yet to be told of it, although there may be nothing to send.</summary>
    public bool NeedsOpening { get; set; }

    /// <summary>Whether it is waiting for its turn to send.</summary>
    public bool IsQueued { get; set; }

    public bool HasSomethingToSend => Failure is null && (NeedsOpening || Out.HasSomethingToSend);

    /// <summary>Takes all the bytes. The caller keeps within <see cref="SendStream.Room"/>.</summary>
    public void Write(ReadOnlySpan<byte> bytes)
    {
        if (Failure is null)
        {
            Out.Write(bytes);
            table.Review(this);
        }
    }

    public void EndWriting()
    {
        Out.End();
        table.Review(this);
    }

    public int Read(Span<byte> target)
    {
        int count = Failure is null ? In.Read(target) : 0;
        table.Review(this);
        return count;
    }

    /// <summary>Fails the connection at both ends, unless it is over.</summary>
    public void Reset(ResetCause cause) => table.Reset(this, cause);
}
