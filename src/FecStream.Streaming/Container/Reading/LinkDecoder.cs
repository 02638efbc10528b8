namespace FecStream.Streaming;

/// <summary>
/// The <see cref="StreamDecoder"/> for one direction of a link. It decodes a single container, stops at the end mark,
/// and times out if the input turns to junk.
/// </summary>
internal sealed class LinkDecoder : StreamDecoder
{
    private const int MaxJunkFromUnknownPeer = 64 * 1024;

    private static readonly TimeSpan UnknownPeerTimeout = TimeSpan.FromSeconds(2);

    // The timeout is long enough for two more beacons. Each junk byte extends the remaining time, because a long burst
    // on a slow line must be waited out. The extension is too small for garbled beacons alone to keep the link open.
    private static readonly TimeSpan JunkTimeout = TimeSpan.FromSeconds(7);
    private static readonly TimeSpan ExtraTimePerJunkByte = TimeSpan.FromMilliseconds(4);

    private readonly LinkAssembler _assembler;
    private readonly long _maxJunkBytes;
    private TimeSpan? _timeLeft;
    private long _previousInputBytes;

    private LinkDecoder(DecodeOptions options, CellPool pool, LinkAssembler assembler, CancellationToken disposal)
        : base(options, pool, assembler, disposal) => (_assembler, _maxJunkBytes) = (assembler, options.Memory);

    /// <inheritdoc cref="LinkAssembler.Stream"/>
    public uint? Peer => _assembler.Stream;

    public bool HasPeer => Peer is not null;

    /// <summary>
    /// Whether to keep reading after the end mark, to detect that the other end has aborted or restarted.
    /// </summary>
    public bool ReadsPastTheEnd { get; set; }

    public override bool IsDone => base.IsDone || (IsAtEndMark && !ReadsPastTheEnd);

    public override TimeSpan? ReadTimeout => HasPeer ? _timeLeft : TimeoutWithoutPeer;

    private TimeSpan? TimeoutWithoutPeer => InputBytes > 0 ? UnknownPeerTimeout : null;

    public static LinkDecoder Create(long memory, uint? caller, CancellationToken disposal)
    {
        CellPool pool = new(borrows: true);
        return new LinkDecoder(
            new DecodeOptions { Threads = 1, Memory = memory }, pool,
            new LinkAssembler(pool, memory, caller), disposal);
    }

    public override void RecordWait(TimeSpan time) => _timeLeft -= time;

    public override void ThrowIfDataIsLost()
    {
        if (!HasPeer)
        {
            throw UnrecognisedFormatException.NoPeer(InputBytes);
        }

        base.ThrowIfDataIsLost();
    }

    protected override void AfterScan()
    {
        Beacon? beacon = Beacon.FindIn(Driver.Scanner.Tail(Beacon.Size + CellHeader.Size));
        if (beacon is not null)
        {
            _assembler.Add(beacon.Value, InputBytes);
        }

        DecodeReady();
        AfterEnd();
        UpdateJunkTimeout(endsInJunk: Driver.Scanner.HasLostSync && beacon is null && !IsAtEndMark);
    }

    private void UpdateJunkTimeout(bool endsInJunk)
    {
        if (!endsInJunk)
        {
            _timeLeft = null;
        }
        else if (_timeLeft is TimeSpan left && _assembler.LastValidPosition <= _previousInputBytes)
        {
            TimeSpan earned = left + (ExtraTimePerJunkByte * (InputBytes - _previousInputBytes));
            _timeLeft = earned < JunkTimeout ? earned : JunkTimeout;
        }
        else
        {
            _timeLeft = JunkTimeout;
        }

        _previousInputBytes = InputBytes;
        long maxJunkBytes = HasPeer ? _maxJunkBytes : MaxJunkFromUnknownPeer;
        bool hasTooMuchJunk = endsInJunk && InputBytes - _assembler.LastValidPosition > maxJunkBytes;
        if (_timeLeft <= TimeSpan.Zero || hasTooMuchJunk)
        {
            GiveUp();
        }
    }

    protected override void AfterEnd()
    {
        if (_assembler.Loss is LossCause cause)
        {
            GiveUpWith(cause);
        }
    }
}
