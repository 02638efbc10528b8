using FecStream.Network;

namespace FecStream.Tests;

public class HostPortTests
{
    [Theory]
    [InlineData("localhost:80", "localhost", 80)]
    [InlineData(" 127.0.0.1:65535 ", "127.0.0.1", 65535)]
    [InlineData("[::1]:0", "::1", 0)]
    [InlineData("[fe80::1%2]:22", "fe80::1%2", 22)]
    [InlineData("my-host.example.:1", "my-host.example.", 1)]
    public void An_address_is_read_and_written_alike(string text, string host, int port)
    {
        Assert.Equal(new HostPort(host, port), HostPort.Parse(text));
        Assert.Equal(text.Trim(), HostPort.Parse(text).ToString());
    }

    [Theory]
    [InlineData("", "no host")]
    [InlineData("8080", "no host")]
    [InlineData(":8080", "no host")]
    [InlineData("localhost", "no port")]
    [InlineData("[::1]", "no port")]
    [InlineData("::1:80", "brackets")]
    [InlineData("host:65536", "0 to 65535")]
    [InlineData("host:-1", "0 to 65535")]
    [InlineData("tcp://host:80", "URL")]
    [InlineData("010.0.0.1:80", "not a name")]
    [InlineData("10.1:80", "not a name")]
    [InlineData("256.0.0.1:80", "not a name")]
    [InlineData("a\u001b[2Jb:80", "not a name")]
    public void A_wrong_address_is_refused_with_its_fault(string text, string fault) =>
        Assert.Contains(fault, Assert.Throws<FormatException>(() => HostPort.Parse(text)).Message);
}
