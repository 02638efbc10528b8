using System.IO.Pipelines;
using FecStream.Streaming;
using Microsoft.Extensions.Time.Testing;

namespace FecStream.Tests;

/// <summary>A sender and a receiver with a fake clock. The test carries the bytes from one to the other.</summary>
internal sealed class SimulatedLine : IDisposable
{
    private readonly Pipe _wire = new(new PipeOptions(pauseWriterThreshold: 0, readerScheduler: PipeScheduler.Inline));
    private readonly MemoryStream _sent = new();

    public SimulatedLine(LinkOptions? options = null)
    {
        Sender = new FecDuplexStream(_sent, (options ?? new()) with { TimeProvider = Time }, leaveOpen: true);
        var back = new Pipe(new PipeOptions(pauseWriterThreshold: 0));
        Receiver = new FecDuplexStream(new Ends(_wire.Reader, back.Writer), new LinkOptions { TimeProvider = Time });
    }

    public FakeTimeProvider Time { get; } = new();

    public FecDuplexStream Sender { get; }

    public FecDuplexStream Receiver { get; }

    /// <summary>Returns the bytes that the sender has written since the last call.</summary>
    public byte[] TakeSent()
    {
        byte[] bytes = _sent.ToArray();
        _sent.SetLength(0);
        return bytes;
    }

    public byte[] Frame(byte[] data)
    {
        Sender.Write(data);
        return TakeSent();
    }

    /// <summary>Advances the clock, and returns the beacon that the idle sender writes.</summary>
    public byte[] Beacon()
    {
        Time.Advance(TimeSpan.FromSeconds(3));
        return TakeSent();
    }

    public void Deliver(byte[] bytes) => Assert.True(_wire.Writer.WriteAsync(bytes).AsTask().IsCompletedSuccessfully);

    public void Close() => _wire.Writer.Complete();

    public async Task Expect(byte[] data)
    {
        byte[] received = new byte[data.Length];
        await Receiver.ReadExactlyAsync(received).AsTask().WaitAsync(TimeSpan.FromSeconds(20));
        Run.AssertSame(data, received);
    }

    public Task<int> ReadOne() => Receiver.ReadAsync(new byte[1]).AsTask().WaitAsync(TimeSpan.FromSeconds(20));

    public void Dispose()
    {
        Sender.Dispose();
        Receiver.Dispose();
    }

    internal sealed record Ends(PipeReader Input, PipeWriter Output) : IDuplexPipe;
}
