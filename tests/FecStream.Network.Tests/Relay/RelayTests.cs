using System.Net;
using System.Net.Sockets;
using FecStream.Network;
using FecStream.Streaming;
using static FecStream.Tests.Harm;

namespace FecStream.Tests;

public class RelayTests : LoopbackTestBase
{
    [Fact]
    public async Task Many_connections_carry_their_own_bytes_both_ways_and_pass_on_half_a_close()
    {
        var (entry, target) = await Pair();
        List<(Socket Client, Socket Server, byte[] Data)> all = [];
        for (int i = 0; i < 30; i++)
        {
            all.Add((await Connect(entry), await Accept(target), Random.Bytes(Random.Next(1, MiB))));
        }

        await Task.WhenAll(all.Select(one => PassBothWaysAndEnd(one.Client, one.Server, one.Data)));
        await Eventually(
            () => Lines.Count(line => line.Contains(" ended. ") && line.Contains(" 0 cells damaged, 0 shifts")) == 60);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_reset_passes_through_and_disturbs_no_other_connection(bool byClient)
    {
        var (entry, target) = await Pair();
        var (client, server) = (await Connect(entry), await Accept(target));
        var (otherClient, otherServer) = (await Connect(entry), await Accept(target));
        await Pass(client, server, [1]);
        Reset(byClient ? client : server);
        Assert.Empty(await ExpectReset(byClient ? server : client));
        await Pass(otherClient, otherServer, [2]);
    }

    [Fact]
    public async Task A_slow_reader_slows_the_sender_and_loses_nothing()
    {
        var (entry, target) = await Pair();
        var (client, server) = (await Connect(entry), await Accept(target));
        long sent = await SendUntilBlocked(client, 200 * MiB);
        Assert.InRange(sent, 1, 100 * MiB);
        await Pass(server, client, [1]);
        await Expect(server, new byte[sent]);
    }

    [Theory]
    [InlineData(false, "without its end mark")]
    [InlineData(true, "beyond repair")]
    public async Task A_coded_side_that_is_cut_short_or_ruined_resets_the_application(bool ruined, string words)
    {
        var target = Listener();
        var wire = await Connect(await Relay(AddressOf(target.LocalEndPoint), CodedSide.Listen));
        using var sent = new MemoryStream();
        using var sender = new FecEncodingStream(sent);
        sender.Write([1, 2, 3]);
        sender.Flush();
        await Send(wire, sent.ToArray());
        var server = await Accept(target);
        await Expect(server, [1, 2, 3]);
        sent.SetLength(0);
        sender.Write(Random.Bytes(20_000));
        sender.CompleteWrites();
        await Send(wire, ruined ? sent.ToArray().Overwrite(5000, Random.Bytes(9000)) : []);
        if (!ruined)
        {
            wire.Shutdown(SocketShutdown.Send);
        }

        Assert.Empty(await ExpectReset(server));
        await Logged(words);
    }

    [Theory]
    [InlineData("GET / HTTP/1.1\r\n\r\n", 20, "does not speak the FecStream format")]
    [InlineData("", 0.2, "sent no frame")]
    public async Task A_client_that_is_not_a_relay_is_dropped_and_never_reaches_the_target(
        string request, double timeout, string words)
    {
        var target = Listener();
        var nonRelayClient = await Connect(await Relay(
            AddressOf(target.LocalEndPoint), CodedSide.Listen,
            options => options with { FirstFrameTimeout = TimeSpan.FromSeconds(timeout) }));
        await Send(nonRelayClient, System.Text.Encoding.ASCII.GetBytes(request));
        Assert.Empty(await ExpectReset(nonRelayClient));
        await Logged(words);
        Assert.False(target.Poll(0, SelectMode.SelectRead));
    }

    [Fact]
    public async Task A_target_that_refuses_resets_the_client()
    {
        var (entry, target) = await Pair();
        target.Dispose();
        await ExpectRefusal(entry);
        await Logged("Cannot connect to 127.0.0.1:");
    }

    [Fact]
    public async Task Connections_past_the_limit_are_reset_until_there_is_room()
    {
        var (entry, target) = await Pair(options => options with { MaxConnections = 1 });
        var (client, server) = (await Connect(entry), await Accept(target));
        await ExpectRefusal(entry);
        await Logged("which is the limit");
        Reset(server);
        await ExpectReset(client);
        await Pass(await Connect(entry), await Accept(target), [1]);
    }

    [Fact]
    public async Task Stopping_resets_what_is_open()
    {
        var target = Listener();
        var far = await Relay(AddressOf(target.LocalEndPoint), CodedSide.Listen);
        var near = await Start(
            new RelayService(new() { Listen = AnyPort, Connect = AddressOf(far), Coded = CodedSide.Connect }));
        var (client, server) = (await Connect(near.LocalEndPoints[0]), await Accept(target));
        await near.StopAsync(default).WaitAsync(Timeout);
        Assert.Empty(await ExpectReset(client));
        Assert.Empty(await ExpectReset(server));
    }

    [Fact]
    public async Task A_duplex_stream_talks_to_a_relay_by_name_and_over_IPv6()
    {
        var target = Listener();
        bool hasIPv6 = System.Net.NetworkInformation.NetworkInterface.GetAllNetworkInterfaces()
            .Any(card =>
                card.GetIPProperties().UnicastAddresses.Any(found => found.Address.Equals(IPAddress.IPv6Loopback)));
        var relay = await Relay(
            new HostPort("localhost", ((IPEndPoint)target.LocalEndPoint!).Port), CodedSide.Listen,
            options => options with { Listen = HostPort.Parse(hasIPv6 ? "[::1]:0" : "localhost:0") });
        await using var client = new FecDuplexStream(new NetworkStream(await Connect(relay)));
        var greeting = Task.Run(client.ReadByte);
        var server = await Accept(target);
        await Send(server, [42]);
        Assert.Equal(42, await greeting.WaitAsync(Timeout));
        await client.CompleteWritesAsync();
        await ExpectEnd(server);
    }

    [Fact]
    public async Task A_late_reply_on_a_line_that_is_used_again_does_not_reach_the_next_caller()
    {
        Socket target = Listener(), line = Listener();
        var far = await Relay(AddressOf(target.LocalEndPoint), CodedSide.Listen);
        var near = await Relay(AddressOf(line.LocalEndPoint), CodedSide.Connect);
        byte[] replies = [];
        foreach (byte reply in (byte[])[1, 2])
        {
            var (client, nearEnd, farEnd) = (await Connect(near), await Accept(line), await Connect(far));
            await Send(farEnd, await Take(nearEnd, 192));
            await Send(await Accept(target), [reply]);
            replies = [.. replies, .. await Take(farEnd, 192 + 520 + 192)];
            await Send(nearEnd, replies);
            await Expect(client, [reply]);
        }

        static async Task<byte[]> Take(Socket socket, int count)
        {
            byte[] bytes = new byte[count];
            await new NetworkStream(socket).ReadExactlyAsync(bytes).AsTask().WaitAsync(Timeout);
            return bytes;
        }
    }

    [Fact]
    public async Task A_port_that_is_taken_fails_the_start()
    {
        var taken = AddressOf(Listener().LocalEndPoint);
        using var relay =
            new RelayService(new() { Listen = taken, Connect = new("localhost", 1), Coded = CodedSide.Listen });
        Assert.Contains($"{taken}", (await Assert.ThrowsAsync<IOException>(() => relay.StartAsync(default))).Message);
    }

    private async Task<IPEndPoint> Relay(
        HostPort connect, CodedSide coded, Func<RelayOptions, RelayOptions>? change = null)
    {
        var options = new RelayOptions { Listen = AnyPort, Connect = connect, Coded = coded };
        return (await Start(new RelayService(change?.Invoke(options) ?? options, this))).LocalEndPoints[0];
    }

    private async Task<(IPEndPoint Entry, Socket Target)> Pair(Func<RelayOptions, RelayOptions>? changeNear = null)
    {
        var target = Listener();
        var far = await Relay(AddressOf(target.LocalEndPoint), CodedSide.Listen);
        return (await Relay(AddressOf(far), CodedSide.Connect, changeNear), target);
    }
}
