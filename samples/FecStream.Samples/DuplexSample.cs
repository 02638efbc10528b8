using System.Net.Sockets;
using FecStream.Streaming;

namespace Samples;

/// <summary>Sends a request over TCP and reads the reply, with error correction in both directions.</summary>
public static class DuplexSample
{
    /// <summary>Connects to a peer that is another <see cref="FecDuplexStream"/> or a relay's coded side.</summary>
    public static async Task RunAsync(string host, int port, byte[] request, Stream reply)
    {
        using var tcp = new TcpClient(host, port);
        await using var link = new FecDuplexStream(tcp.GetStream(), new LinkOptions { Redundancy = 20 });
        await link.WriteAsync(request);
        await link.CompleteWritesAsync();   // the other end reads 0, and can still answer
        await link.CopyToAsync(reply);
        Console.WriteLine($"{link.Report.CorrectedBytes} bytes corrected");
    }
}
