namespace FecStream.Network;

internal enum StreamPriority
{
    /// <summary>
    /// Messages, the tails of transfers, and control frames: a retransmission would be waited for, so they get parity.
    /// </summary>
    Urgent,

    /// <summary>
    /// Transfers with a backlog. They have other bytes to send while a loss is made good, so that is cheaper.
    /// </summary>
    Bulk,
}

/// <summary>Whose turn it is. The two lanes take turns by the packet, and so do the connections in each lane.</summary>
internal sealed class SendQueue
{
    private const int Backlog = 32 * 1024;

    // The longest frame that has no data, and a few bytes for one that has.
    private const int MinRoom = 1 + (2 * WireFormat.LongestNumber) + 16;

    private readonly Queue<SentFrame> _control = new();
    private readonly Queue<TunnelStream>[] _lanes = [new(), new()];
    private StreamPriority _lastLane;

    public int ControlFrames => _control.Count;

    /// <summary>Whether a transfer has waited while an urgent packet went. The next packet is then its own.</summary>
    public bool IsBulksTurn => _lastLane == StreamPriority.Urgent && HasWork(StreamPriority.Bulk);

    /// <summary>A repair packet takes a turn of the urgent lane.</summary>
    public void NoteRepair() => _lastLane = StreamPriority.Urgent;

    public void Add(SentFrame control) => _control.Enqueue(control);

    public void Add(TunnelStream stream)
    {
        if (!stream.IsQueued && stream.HasSomethingToSend)
        {
            stream.IsQueued = true;
            _lanes[(int)LaneOf(stream)].Enqueue(stream);
        }
    }

    public bool HasWork(StreamPriority lane)
    {
        Tidy(StreamPriority.Urgent);
        Tidy(StreamPriority.Bulk);
        return _lanes[(int)lane].Count > 0 || (lane == StreamPriority.Urgent && _control.Count > 0);
    }

    /// <summary>The lane whose turn it is, of those that may send.</summary>
    public StreamPriority? Choose(bool urgentMaySend, bool bulkMaySend)
    {
        (bool urgent, bool bulk) =
            (urgentMaySend && HasWork(StreamPriority.Urgent), bulkMaySend && HasWork(StreamPriority.Bulk));
        return urgent && !(bulk && _lastLane == StreamPriority.Urgent) ? StreamPriority.Urgent
            : bulk ? StreamPriority.Bulk : null;
    }

    /// <summary>Fills a packet from one lane, and lists what went into it.</summary>
    public void Fill(StreamPriority lane, ref FrameWriter writer, List<SentFrame> frames)
    {
        _lastLane = lane;
        while (lane == StreamPriority.Urgent && writer.Room >= MinRoom && _control.TryDequeue(out SentFrame control))
        {
            writer.Type(control.Type);
            writer.Number(control.Stream);
            writer.Number(control.Start);
            frames.Add(control);
        }

        while (writer.Room >= MinRoom && Tidy(lane) && _lanes[(int)lane].Dequeue() is TunnelStream stream)
        {
            frames.Add(stream.Out.WriteFrame(ref writer, stream.Id));
            stream.IsQueued = stream.NeedsOpening = false;
            Add(stream);
            stream.Changed?.Invoke();
        }
    }

    private static StreamPriority LaneOf(TunnelStream stream) =>
        stream.Out.Unsent > Backlog ? StreamPriority.Bulk : StreamPriority.Urgent;

    // A connection may have changed while it waited. This says whether the lane now begins with one that belongs there.
    private bool Tidy(StreamPriority lane)
    {
        Queue<TunnelStream> queue = _lanes[(int)lane];
        while (queue.TryPeek(out TunnelStream? stream) && !(stream.HasSomethingToSend && LaneOf(stream) == lane))
        {
            queue.Dequeue().IsQueued = false;
            Add(stream);
        }

        return queue.Count > 0;
    }
}
